"""Finding damage. Each kind has a folder, whose `finder.py` has a function `finder(task)`."""

import importlib

from ..sources import MaskRequest, MaskSource


def finders(request: MaskRequest) -> list[MaskSource | None]:
    kinds = dict.fromkeys(request.options.find)
    return [importlib.import_module(f".{kind}.finder", __package__).finder(request) for kind in kinds]
