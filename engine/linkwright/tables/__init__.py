"""CSV and xlsx files, read as people save them."""
