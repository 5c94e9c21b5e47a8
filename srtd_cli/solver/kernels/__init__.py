"""Compiled inner loops of the local methods. They take flat float32 arrays, allocate nothing and release the GIL."""
