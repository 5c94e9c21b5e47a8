"""Making holes, and reading them from a picture. Holes are boolean arrays, true where an entry is to be filled."""
