"""Composed scenes of things and their traces, and the two trainings that learn from them."""
