import base64
import json
from itertools import groupby
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from srtd_cli.media.labels.coco import run_lengths
from tests.helpers import assert_only_hole_changed, hole_mask, photo

PATCH = base64.b64encode(iio.imwrite("<bytes>", np.ones((4, 5), np.uint8), extension=".png")).decode()
RUNS = [len(list(run)) for _, run in groupby(hole_mask().ravel("F"))]


def labelme(*shapes):
    return {"shapes": list(shapes), "imageHeight": 32, "imageWidth": 40, "imagePath": "in.png"}


def coco(**annotation):
    return {
        "images": [
            {"id": 1, "file_name": "other.png"},
            {"id": 7, "file_name": "train\\in.png", "height": 32, "width": 40},
        ],
        "categories": [{"id": 1, "name": "date"}, {"id": 2, "name": "süß"}],
        "annotations": [
            {"image_id": 7, "category_id": 2, **annotation},
            {"image_id": 7, "category_id": 1, "bbox": [30, 20, 4, 4]},
            {"image_id": 1, "category_id": 2, "bbox": [0, 0, 9, 9]},
        ],
    }


def holes_from(srtd, document, options="", encoding="utf-8"):
    Path("m.json").write_text(json.dumps(document, ensure_ascii=False), encoding)
    srtd(f"mask in.png -m m.json {options} -o m.png --overwrite")
    return iio.imread("m.png") > 0


@pytest.mark.parametrize(
    "shape",
    [
        {"points": [[8, 6], [12, 6], [12, 9], [8, 9]]},
        {"shape_type": "rectangle", "points": [[12.4, 9.2], [8.1, 6.3]]},
        {"shape_type": "mask", "points": [[8, 6], [12, 9]], "mask": PATCH},
    ],
)
def test_labelme(srtd, picture, shape):
    document = labelme(
        {"label": "süß", **shape}, {"label": "sun", "shape_type": "circle", "points": [[28, 20], [28, 26]]}
    )
    assert_array_equal(holes_from(srtd, document, "--label süß"), hole_mask())
    assert holes_from(srtd, document).sum() == pytest.approx(20 + np.pi * 6.5**2, rel=0.1)


@pytest.mark.parametrize(
    "annotation",
    [
        {"segmentation": [[8, 6, 12, 6, 12, 9, 8, 9]]},
        {"segmentation": {"size": [32, 40], "counts": RUNS}},
        {"segmentation": {"size": [32, 40], "counts": "V84l00000000jj0"}},
        {"segmentation": [], "bbox": [8, 6, 5, 4]},
    ],
)
def test_coco(srtd, picture, annotation):
    assert_array_equal(holes_from(srtd, coco(**annotation), "--label süß"), hole_mask())
    assert holes_from(srtd, coco(**annotation)).sum() == 20 + 16


def test_run_lengths_are_differences_from_the_fourth_on():
    assert run_lengths("61X13mN000`0") == [6, 1, 40, 4, 5, 4, 5, 4, 21]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_as_editors_save_it(srtd, picture, encoding):
    assert_array_equal(holes_from(srtd, coco(bbox=[8, 6, 5, 4]), "--label su\u0308ß", encoding), hole_mask())


def test_a_folder_in_which_each_picture_has_its_labels(srtd):
    Path("in").mkdir()
    for name in "ab":
        iio.imwrite(f"in/{name}.png", photo())
        Path(f"in/{name}.json").write_text(
            json.dumps(labelme({"shape_type": "rectangle", "points": [[8, 6], [12, 9]]}))
        )
    srtd("complete in -m in -o out --jobs 1")
    assert_only_hole_changed(photo(), iio.imread("out/b.completed.png"))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("{", "", "line 1, column 2"),
        ("[" * 100_000, "", "not sound JSON"),
        ('{"regions": []}', "", "neither"),
        (json.dumps(labelme() | {"imageHeight": 10**9, "imageWidth": 10**9}), "", "but in.png is 40×32"),
        (json.dumps(labelme({"points": [[0, float("nan")]]})), "", "not all numbers"),
        (json.dumps(coco(segmentation={"size": [32, 40], "counts": [10**15]})), "", "does not add up"),
        (json.dumps(coco() | {"images": []}), "", "no entry whose file_name is in.png"),
        (json.dumps(coco()), "--label dates", "Did you mean date?"),
    ],
    ids=range(8),
)
def test_a_wrong_file_is_explained(srtd, picture, text, options, message):
    Path("m.json").write_text(text)
    assert message in srtd(f"complete in.png -m m.json {options}", status=1).err


JUNK = st.recursive(
    st.none() | st.floats() | st.integers() | st.text(max_size=4), lambda inner: st.lists(inner, max_size=4)
)


@given(JUNK, JUNK)
def test_any_values_give_a_mask_or_an_error(srtd, picture, first, second):
    for document in (
        labelme({"points": first, "shape_type": second}),
        labelme({"points": [[1, 1]], "shape_type": "mask", "mask": first}) | {"imageHeight": second or 32},
        coco(segmentation=first, bbox=second),
        coco(segmentation={"counts": first, "size": second}),
    ):
        Path("m.json").write_text(json.dumps(document))
        run = srtd("mask in.png -m m.json -o m.png --overwrite", status=None)
        assert run.status == 0 or run.err.startswith("Error: m.json: ")
