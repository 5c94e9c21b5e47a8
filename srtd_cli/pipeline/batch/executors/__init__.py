"""Running many tasks: in this process, on a pool of processes or on a Dask cluster, behind one interface."""

from .base import Failure
from .dispatch import Workers, run_each

__all__ = ["Failure", "Workers", "run_each"]
