"""Dust, scratches and creases."""
