"""Finding damage. Each kind has a folder, whose `finder.py` has a function `finder(request)`."""

import importlib

from ..kinds import DAMAGE
from ..sources import MaskRequest, MaskSource


def finders(request: MaskRequest) -> list[MaskSource | None]:
    kinds = dict.fromkeys(kind for kind in request.options.find if kind in DAMAGE)
    return [importlib.import_module(f".{kind}.finder", __package__).finder(request) for kind in kinds]
