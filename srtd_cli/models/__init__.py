"""Pretrained networks: the `table` of them, `fetching`, `building`, the `runtime`, and each architecture."""
