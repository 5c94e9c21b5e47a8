"""Trains the network that finds dust and overlays."""
