"""Running many tasks: in this process, on a pool of processes or on a Dask cluster, behind one interface."""

from .base import Executor, Failure, Task
from .choice import choose_executor

__all__ = ["Executor", "Failure", "Task", "choose_executor"]
