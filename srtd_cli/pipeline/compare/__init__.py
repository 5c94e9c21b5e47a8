"""Measuring: a result against its truth, and the trials of `srtd compare`."""
