"""Masks as labelling tools write them, in JSON."""
