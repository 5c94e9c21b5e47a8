"""Naming things: segmentation by box, point or kind; tracking through a clip; shadows."""

from ..sources import MaskRequest, MaskSource


def objects(request: MaskRequest) -> MaskSource | None:
    options = request.options
    if not (options.takes_things or options.protect):
        return None
    for flag, places in (("--object", options.object), ("--point", options.point), ("--protect", options.protect)):
        for place in places:
            place.check(flag, request.source)
    from .source import objects  # no other job loads any of it

    return objects(request)
