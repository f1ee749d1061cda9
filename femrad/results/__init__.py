"""The summary, the files and the pictures. Nothing is imported here, so a picture loads no solver."""
