"""From marked frames to filled ones. `filler.py` chains the steps."""
