"""Arrays in, arrays out. Nothing here reads files or prints.

`completion` is the way in, `methods` the table of methods and `tproduct` the paper's algebra.
"""
