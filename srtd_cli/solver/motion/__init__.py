"""`motion`: each hole from the frames that saw what is behind it. `stream` is the way in."""
