"""The compiled inner loops of `texture`."""
