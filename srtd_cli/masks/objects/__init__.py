"""`--object`: cutting a thing out of its box, following it through a clip, and finding its shadow."""

from ..ways import Task, Way


def objects(task: Task) -> Way | None:
    if not task.options.objects:
        return None
    from .way import objects  # no other job loads any of it

    return objects(task)
