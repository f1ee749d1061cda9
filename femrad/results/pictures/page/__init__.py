"""One offline page, in which the model can be turned and its values read."""
