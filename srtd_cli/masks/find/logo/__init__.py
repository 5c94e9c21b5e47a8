"""Logos and watermarks."""
