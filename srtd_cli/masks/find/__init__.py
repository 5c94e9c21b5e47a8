"""Finding damage. Each kind has a folder, whose `finder.py` has a function `finder(task)`."""

import importlib

from ..ways import Task, Way


def finders(task: Task) -> list[Way | None]:
    kinds = dict.fromkeys(task.options.find)
    return [importlib.import_module(f".{kind}.finder", __package__).finder(task) for kind in kinds]
