"""Finding damage. Each kind has a module with a function `finder(task)`."""

import importlib

from ..ways import Task, Way


def finders(task: Task) -> list[Way | None]:
    return [importlib.import_module(f".{kind}", __package__).finder(task) for kind in dict.fromkeys(task.options.find)]
