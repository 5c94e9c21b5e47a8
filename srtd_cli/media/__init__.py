"""Files to frames and back, with all that must survive. `opening.open_source` is the way in."""
