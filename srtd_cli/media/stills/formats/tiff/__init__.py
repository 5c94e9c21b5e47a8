"""TIFF of any depth. Pages of one size are a stack."""

from .reading import read
from .writing import write

__all__ = ["read", "write"]
