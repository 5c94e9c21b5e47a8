"""A module or a folder for each format of `table.py`."""
