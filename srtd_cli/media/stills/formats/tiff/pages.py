"""What the pages of a TIFF are: a stack, a document, a film scan with its infrared page, or a raw file."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import tifffile
from tifffile import PHOTOMETRIC

from .....errors import SrtdError
from .....progress import Notify
from ....limits import FRAMES, check_size
from ...unreadable import RAW

_DNG_VERSION, _PAGE_NUMBER, _ONE_OF_MANY = 50706, 297, 2
_SENSOR_DATA = (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW)
MOST_LOOKED_AT = 6  # pages
PAPER_SHARE, PAPER_SPREAD, INK = 0.6, 0.1, 0.5  # of the pixels; of white, twice
RELATED = 0.4  # the correlation of the detail of neighbouring slices


class Pages(NamedTuple):
    pictures: list[tifffile.TiffPage]
    valid: np.ndarray | None  # where a mask says that they have data
    infrared: tifffile.TiffPage | None


def _check_developed(file: tifffile.TiffFile, every: list[tifffile.TiffPage]) -> None:
    """A raw file's first directory is a thumbnail, with the picture in one below it."""
    below = [page.aspage() for page in (every[0].pages or ())[:MOST_LOOKED_AT]] if every[0].subifds else []
    largest = max(page.imagewidth * page.imagelength for page in every)
    is_hidden = any(page.imagewidth * page.imagelength > largest for page in below)
    if is_hidden or _DNG_VERSION in every[0].tags or any(page.photometric in _SENSOR_DATA for page in every + below):
        raise RAW.error()


def _is_infrared(page: tifffile.TiffPage, first: tifffile.TiffPage) -> bool:
    is_beside = page is not first and page.shape == (first.imagelength, first.imagewidth) and not page.is_reduced
    if not is_beside or page.photometric == PHOTOMETRIC.MASK or page.dtype not in (np.uint8, np.uint16):
        return False
    return page.bitspersample >= 8 and (page.is_mask or first.photometric == PHOTOMETRIC.RGB)


def sorted_pages(file: tifffile.TiffFile, note: Notify) -> Pages:
    FRAMES.check(len(file.pages))
    every = [page.aspage() for page in file.pages]
    _check_developed(file, every)
    pages = [page for page in every if not page.is_reduced and not page.is_mask] or every
    size = pages[0].imagelength, pages[0].imagewidth
    check_size(1, *size, 1, 1)
    infrared = next((page for page in every if _is_infrared(page, pages[0])), None)
    is_binary = infrared is not None and len(np.unique(infrared.asarray()[::3, ::3])) <= 2
    if is_binary or len([page for page in pages if page is not infrared]) > 1:
        infrared = None
    pages = [page for page in pages if page is not infrared]
    masks = [page for page in every if page.is_mask and page not in (*pages, infrared) and page.shape == size]
    if len({(page.shaped, page.dtype, page.photometric) for page in pages}) > 1:
        raise SrtdError("its pages differ in size or kind. Save them one to a file.")
    if len(pages) + len(masks[:1]) + (infrared is not None) < len(every) or pages[0].subifds:
        note("its thumbnails, overviews, further masks and other side pictures are left out.")
    return Pages(pages, masks[0].asarray() > 0 if masks else None, infrared)


def _are_related(first: np.ndarray, second: np.ndarray) -> bool:
    one, other = ((each[:, 3:] - each[:, :-3]).ravel() for each in (first, second))
    return bool(one @ other > RELATED * np.sqrt((one @ one) * (other @ other)))


def is_document(file: tifffile.TiffFile, samples: np.ndarray, peak: int | None) -> bool:
    """Two of three signs: tags that say so, the look of ink on paper, and neighbours with nothing in common.

    Tags alone will not do. Some programs number the slices of any stack as pages, and others number nothing.
    """
    if len(samples) < 2 or not peak or file.is_imagej or file.is_ome or file.is_lsm or file.is_stk:
        return False
    first = file.pages.first
    is_numbered = _PAGE_NUMBER in first.tags or bool(first.subfiletype & _ONE_OF_MANY)
    greys = samples[:MOST_LOOKED_AT, :: max(1, samples.shape[1] // 256), :, :3].mean(axis=3, dtype=np.float32) / peak
    papers = np.median(greys, axis=(1, 2), keepdims=True)
    is_paper = papers.min() > 0.6 and (abs(greys - papers) < PAPER_SPREAD).mean() > PAPER_SHARE and greys.min() < INK
    are_apart = np.mean([_are_related(*pair) for pair in pairwise(greys)]) < 0.5
    return is_numbered + bool(is_paper) + bool(are_apart) >= 2
