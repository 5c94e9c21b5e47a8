"""Encoding only the stretches of H.264 or HEVC that have holes."""
