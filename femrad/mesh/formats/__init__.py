"""One reader for each format. Each fills a Builder, and raises InputError for what it can name."""
