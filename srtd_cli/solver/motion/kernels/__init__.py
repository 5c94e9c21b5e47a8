"""The compiled parts of `motion`. Arrays are (plane, row, column), and contiguous."""
