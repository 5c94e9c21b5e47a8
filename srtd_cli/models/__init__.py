"""Pretrained networks: the `table` of them, `fetching`, the `runtime`, and a module for each architecture."""
