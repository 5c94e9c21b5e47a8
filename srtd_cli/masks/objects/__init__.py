"""`--object`: cutting a thing out of its box, following it through a clip, and finding its shadow."""

from ..sources import MaskRequest, MaskSource


def objects(request: MaskRequest) -> MaskSource | None:
    if not request.options.objects:
        return None
    from .source import objects  # no other job loads any of it

    return objects(request)
