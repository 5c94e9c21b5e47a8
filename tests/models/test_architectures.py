"""Known outputs, from `transformers` by way of training/check_models.py."""

import cv2
import imageio.v3 as iio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from safetensors.numpy import save_file

from srtd_cli.models import building
from srtd_cli.models.detr import Detr
from srtd_cli.models.dinov2 import Dinov2
from srtd_cli.models.fetching import model_file
from srtd_cli.models.graph import Weights
from srtd_cli.models.mae import Mae
from srtd_cli.models.sam.decoder import BOTTOM_RIGHT, TOP_LEFT, Decoder
from srtd_cli.models.sam.encoder import Encoder
from srtd_cli.models.sam.memory import MemoryNetworks
from srtd_cli.models.table import DETR, SAM
from tests.helpers import SAMPLES, photo

COFFEE = iio.imread(SAMPLES / "coffee.png")


def test_dinov2(model):
    output = Dinov2(model).embed(photo(84, 126))
    known = [[-1.069, -2.694, -0.322, -2.218], [0.554, 5.816, 2.712, -3.579], [2.012, 4.014, -3.087, -6.63]]
    assert_allclose(output[[0, 2, 5], [0, 5, 8]][:, [0, 1, 200, 383]], known, atol=0.03)
    large = photo(280, 322, 0, 0)
    assert_array_equal(Dinov2(model, threads=7).embed(large), Dinov2(model).embed(large))


def test_mae(mae):
    hidden = np.zeros((14, 14), bool)
    hidden[2:12, 5:10] = True
    drawn = Mae(mae, adapted=False).reconstruct(COFFEE[50:274, 100:324], ~hidden)[hidden.repeat(16, 0).repeat(16, 1)]
    assert_allclose(drawn[::3000], [[161, 52, 15], [230, 145, 59], [102, 15, 2], [80, 34, 21], [63, 29, 20]], atol=12)


@pytest.mark.parametrize(("quantise", "tolerance"), [(False, 0.15), (True, 3)])
def test_sam_from_a_box_to_the_next_frame(model, quantise, tolerance):
    path, padded = model_file(SAM), np.pad(COFFEE, ((0, 384), (0, 0), (0, 0)), "edge")
    encoder, decoder, memory = (
        Encoder(path, 3, quantise=quantise),
        Decoder(path),
        MemoryNetworks(path, quantise=quantise),
    )
    first, second = (encoder.embed(padded[:384, left : left + 384]) for left in (20, 50))
    start = decoder.decode(first, [(100 / 384, 15 / 384, TOP_LEFT), (300 / 384, 240 / 384, BOTTOM_RIGHT)])
    kept = memory.memorise(first, cv2.resize(start.logits[0], (384, 384)) > 0, start.pointers[0])
    later = decoder.decode(second, recalled=memory.recall(second, kept, [], []))
    logits = np.array([start.logits[0], later.logits[1 + later.predicted_ious[1:].argmax()]])
    assert_allclose(logits[:, 10::25, 50], [[2.5, 0.5, -6.4, -14.8], [6.0, 7.2, -5.2, -11.6]], atol=tolerance)
    assert_array_equal(Encoder(path, quantise=quantise).embed(padded[:384, 20:404]).tokens, first.tokens)


@pytest.mark.parametrize("quantise", [False, True])
def test_detr(model, quantise):
    chances, boxes = Detr(model_file(DETR), quantise=quantise).detect(iio.imread(SAMPLES / "astronaut.png"))
    best = chances[:, 1].argmax()
    assert_allclose(
        [chances[best, 1], *boxes[best]], [0.996, 0.032, 0.046, 0.718, 1.0], atol=0.02 if quantise else 0.003
    )


def test_a_damaged_graph_in_the_cache_is_built_again(model, tmp_path, monkeypatch):
    monkeypatch.setattr(building, "cache_folder", lambda name: tmp_path / name)
    first = Dinov2(model).embed(photo(28, 28))
    (cached,) = (tmp_path / "graphs").iterdir()
    content = cached.read_bytes()
    cached.write_bytes(content[:9_000_000] + bytes(1_000_000) + content[10_000_000:])
    assert_array_equal(Dinov2(model).embed(photo(28, 28)), first)
    assert cached.read_bytes() == content


def test_adapters_add_their_product_to_a_layer(tmp_path):
    matrix, up, down = (np.random.default_rng(0).random(shape, np.float32) for shape in ((5, 4), (5, 2), (2, 4)))
    save_file({"a.weight": matrix, "a.bias": matrix[:, 0].copy()}, tmp_path / "weights")
    weights = Weights(tmp_path / "weights")
    weights.adapters = {"a.up": up, "a.down": down}
    assert_allclose(weights.layer("a")[0], matrix + up @ down, rtol=1e-6)


def test_the_adapters_keep_a_shadow_from_drawing_a_ghost(mae):
    rows, columns = np.indices((224, 224))
    floor = np.where(rows < 120, 200.0, 150.0)[..., None] * (1, 0.95, 0.9)
    shaded = floor * (1 - 0.7 * np.exp(-(((rows - 190) / 12) ** 2) - ((columns - 112) / 45) ** 2))[..., None]
    hidden = np.zeros((14, 14), bool)
    hidden[2:12, 5:9] = True
    drawn = (Mae(mae, adapted=each).reconstruct(shaded, ~hidden) for each in (False, True))
    plain, adapted = (np.abs(each - floor)[32:192, 80:144].mean() for each in drawn)
    assert adapted < 0.6 * plain
