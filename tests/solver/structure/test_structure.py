import imageio.v3 as iio
import numpy as np
import onnx
import pytest
from numpy.testing import assert_array_equal
from onnx import helper, numpy_helper

from srtd_cli import SrtdError, complete, psnr, text_mask
from tests.helpers import make_video, mend, mend_video, photo, raw_frames, spoilt

Y, X = np.indices((160, 240))
HOLES = np.hypot((Y - 80) / 50, (X - 120) / 26) < 1
BEAM = abs(Y - 80 - 0.35 * (X - 120)) < 4


def street():
    """A slanting beam before a wall."""
    wall = np.dstack([150 + X / 8, 130 + Y / 6, 110 + 0 * X]) + np.random.default_rng(0).normal(0, 3, (160, 240, 1))
    return np.where(BEAM[..., None], wall / 4, wall).astype(np.uint8)


def assert_beam_goes_on(result, white=255):
    grey = np.atleast_3d(result).mean(axis=2) * (255 / white)
    assert (grey[HOLES & (abs(Y - 80 - 0.35 * (X - 120)) < 2)] < 75).mean() > 0.95
    assert (grey[HOLES & (abs(Y - 80 - 0.35 * (X - 120)) > 8)] > 110).mean() > 0.98


KINDS = {
    "colour": lambda rgb: (rgb, 255),
    "grey": lambda rgb: (rgb[..., 1], 255),
    "deep": lambda rgb: (rgb * np.uint16(257), 65535),
    "floats": lambda rgb: (np.float32(rgb / 255), 1),
    "four": lambda rgb: (rgb[..., [0, 1, 2, 1]], 255),
    "bands": lambda rgb: (rgb @ np.random.default_rng(1).dirichlet(np.ones(3), 9).T, 255),
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_line_goes_through(mae, kind):
    truth, white = KINDS[kind](street())
    result = complete((truth.T * ~HOLES.T).T, HOLES, "structure").data
    assert_array_equal(result[~HOLES], truth[~HOLES], strict=True)
    assert_beam_goes_on(result, white)


def test_only_the_seed_changes_it(mae):
    first = complete(street(), HOLES, "structure", threads=1).data
    assert_array_equal(complete(street() * ~HOLES[..., None], HOLES, "structure", threads=3).data, first)
    assert (complete(street(), HOLES, "structure", seed=1).data != first).any()


@pytest.mark.parametrize("holes", [X < 80, (X > 215) | (Y < 22), (X % 80 < 24) & (Y % 80 > 50), (X > 3) & (Y > 3)])
def test_holes_of_any_extent(mae, holes):
    truth = street()
    assert psnr(truth, mend(truth, holes, "structure").data, holes) > 13


def test_thin_holes_get_what_they_get_by_default(mae):
    truth = photo(120, 160)
    thin = text_mask(truth.shape, "thin")
    assert_array_equal(mend(truth, thin, "structure").data, mend(truth, thin).data)


def test_in_a_clip_it_is_drawn_once(srtd, mae):
    make_video("in.mkv", np.stack([spoilt(street(), HOLES)] * 6), "-c:v", "ffv1", "-pix_fmt", "yuv420p")
    iio.imwrite("mask.png", HOLES * np.uint8(255))
    srtd("complete in.mkv -m mask.png --method structure --resume --lossless -o out.mkv")
    assert_beam_goes_on(raw_frames("out.mkv", "rgb24", (160, 240, 3))[3])
    frames = mend_video(np.stack([street()] * 6), HOLES, "structure").data
    assert_beam_goes_on(frames[-1])
    assert np.abs(np.diff(frames.astype(int), axis=0))[:, HOLES].mean() < 1


def test_the_default_points_to_it_and_the_user_may_choose_another(srtd, monkeypatch):
    iio.imwrite("in.png", photo(120, 160))
    assert "--method structure" in srtd("complete in.png --rect 50,40,40,40 -o a.png").err
    monkeypatch.setenv("SRTD_METHOD", "Local-DCT")
    assert srtd("complete in.png --rect 50,40,40,40 -o b.png --json").rows[0]["method"] == "local-dct"
    assert srtd("complete in.png --rect 5,4,4,4 -o c.png --method srtd --json").rows[0]["method"] == "srtd"
    monkeypatch.setenv("SRTD_METHOD", "best")
    assert "SRTD_METHOD" in srtd("complete in.png --rect 5,4,4,4 -o d.png", status=2).err


def network(path, inputs, nodes, **constants):
    """`nodes` are (operator, inputs, output); the last gives the picture."""
    graph = helper.make_graph(
        [helper.make_node(kind, given.split(), [made], **dict(*more)) for kind, given, made, *more in nodes],
        "test",
        [helper.make_tensor_value_info(name, kind, shape) for name, (kind, shape) in inputs.items()],
        [helper.make_tensor_value_info(nodes[-1][2], onnx.TensorProto.FLOAT, None)],
        [numpy_helper.from_array(np.asarray(value), name) for name, value in constants.items()],
    )
    onnx.save(helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8), path)
    return path


def own_network(folder, signature):
    """One that paints its holes green, with the inputs of a public export."""
    floats, green = onnx.TensorProto.FLOAT, np.float32([0.2, 0.8, 0.4]).reshape(1, 3, 1, 1)
    painting = [("Sub", "green picture", "gap"), ("Mul", "gap holes", "paint"), ("Add", "picture paint", "painted")]
    if signature == "lama":
        inputs = {"image": (floats, [1, 3, 512, 512]), "mask": (floats, [1, 1, 512, 512])}
        nodes = [
            ("Identity", "image", "picture"),
            ("Identity", "mask", "holes"),
            *painting,
            ("Mul", "painted white", "out"),
        ]
        return network(folder / "lama.onnx", inputs, nodes, green=green, white=np.float32(255))
    if signature == "mi-gan":
        inputs = {name: (onnx.TensorProto.UINT8, ["n", count, "h", "w"]) for name, count in (("mask", 1), ("image", 3))}
        casts = [("Cast", "image", "picture", {"to": floats}), ("Cast", "mask", "known", {"to": floats})]
        nodes = [*casts, ("Div", "known white", "share"), ("Sub", "one share", "holes"), *painting]
        return network(
            folder / "mi-gan.onnx", inputs, nodes, green=255 * green, white=np.float32(255), one=np.float32(1)
        )
    nodes = [
        ("Slice", "x zero one one", "known"),
        ("Slice", "x one four one", "picture"),
        ("Sub", "half known", "holes"),
    ]
    ends = {"zero": [np.int64(0)], "one": [np.int64(1)], "four": [np.int64(4)], "half": np.float32(0.5)}
    return network(
        folder / "bare.onnx", {"x": (floats, [1, 4, 128, 128])}, nodes + painting, green=2 * green - 1, **ends
    )


@pytest.mark.parametrize("signature", ["lama", "mi-gan", "bare mi-gan"])
def test_the_users_own_network_draws_the_sketch(tmp_path, monkeypatch, signature):
    monkeypatch.setenv("SRTD_MODELS", str(tmp_path))
    result = complete(photo(160, 240), HOLES, model=own_network(tmp_path, signature))
    assert result.method == "structure"
    assert np.abs(result.data[60:100, 112:128].mean(axis=(0, 1)) - (51, 204, 102)).max() < 8


def test_a_file_that_is_no_such_network_is_an_error(srtd, picture, tmp_path):
    network("classifier.onnx", {"x": (onnx.TensorProto.FLOAT, [1, 3, 8, 8])}, [("Relu", "x", "y")])
    content, random = own_network(tmp_path, "lama").read_bytes(), np.random.default_rng(0)
    for number, damaged in enumerate([b"", b"text", content[:-40], content[: len(content) // 2], random.bytes(500)]):
        (tmp_path / f"{number}.onnx").write_bytes(damaged)
    for name in ("classifier", *range(5)):
        assert "inpainting network" in srtd(f"complete in.png -m mask.png --model {name}.onnx", status=2).err
    assert "No such file" in srtd("complete in.png -m mask.png --model none.onnx", status=1).err
    with pytest.raises(SrtdError, match="uses no network"):
        complete(picture, picture[..., 0] > 200, "texture", model="lama.onnx")
