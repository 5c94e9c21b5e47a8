"""Two distances between a fill and the truth that, unlike PSNR, do not reward a blur. Lower is better.

Both use the activations of ResNet-18 (timm/resnet18.a1_in1k) inside the holes, after its stem and its first three
stages. `features` compares their directions place by place, like LPIPS. `texture` compares each channel's mean and
spread, like DISTS. Neither is calibrated on people's judgements.
"""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from PIL import Image

IMAGENET_MEAN, IMAGENET_SPREAD = np.array([0.485, 0.456, 0.406]), np.array([0.229, 0.224, 0.225])


class Distances(NamedTuple):
    features: float
    texture: float


@cache
def _network() -> dict[str, np.ndarray]:
    import huggingface_hub
    import safetensors.numpy

    return safetensors.numpy.load_file(huggingface_hub.hf_hub_download("timm/resnet18.a1_in1k", "model.safetensors"))


def _shifted(maps: np.ndarray, side: int, step: int) -> dict[tuple[int, int], np.ndarray]:
    """What each tap of a zero-padded square filter sees."""
    height, width = maps.shape[:2]
    framed = np.zeros((height + side - 1, width + side - 1, maps.shape[2]), np.float32)
    framed[side // 2 :, side // 2 :][:height, :width] = maps
    return {(y, x): framed[y : y + height : step, x : x + width : step] for y, x in product(range(side), repeat=2)}


def _layer(maps: np.ndarray, filters: str, statistics: str, step: int) -> np.ndarray:
    network = _network()
    taps = network[f"{filters}.weight"]
    response = sum(seen @ taps[:, :, y, x].T for (y, x), seen in _shifted(maps, taps.shape[2], step).items())
    mean, variance, gain, bias = (
        network[f"{statistics}.{part}"] for part in ("running_mean", "running_var", "weight", "bias")
    )
    return (response - mean) / np.sqrt(variance + 1e-5) * gain + bias


def _block(maps: np.ndarray, name: str) -> np.ndarray:
    shrinks = f"{name}.downsample.0.weight" in _network()
    inner = _layer(maps, f"{name}.conv1", f"{name}.bn1", 1 + shrinks).clip(0)
    shortcut = _layer(maps, f"{name}.downsample.0", f"{name}.downsample.1", 2) if shrinks else maps
    return (shortcut + _layer(inner, f"{name}.conv2", f"{name}.bn2", 1)).clip(0)


def _activations(rgb: np.ndarray) -> list[np.ndarray]:
    stages = [_layer((rgb / 255 - IMAGENET_MEAN) / IMAGENET_SPREAD, "conv1", "bn1", 2).clip(0)]
    maps = np.max(list(_shifted(stages[0], 3, 2).values()), axis=0)
    for stage in ("layer1", "layer2", "layer3"):
        maps = _block(_block(maps, f"{stage}.0"), f"{stage}.1")
        stages.append(maps)
    return stages


def distances(truth: np.ndarray, result: np.ndarray, holes: np.ndarray) -> Distances:
    """For 8-bit (row, column, 3) pictures and (row, column) holes."""
    features, texture = [], []
    for pair in zip(_activations(truth), _activations(result), strict=True):
        height, width = pair[0].shape[:2]
        cover = np.asarray(Image.fromarray(np.float32(holes)).resize((width, height), Image.Resampling.BOX))
        vectors = np.stack(pair)[:, cover > 0.5]
        directions = vectors / (np.linalg.norm(vectors, axis=2, keepdims=True) + 1e-6)
        features.append(np.square(directions[0] - directions[1]).sum(axis=1).mean())
        true, made = np.hstack([vectors.mean(axis=1), vectors.std(axis=1)])
        texture.append(np.linalg.norm(true - made) / np.linalg.norm(true))
    return Distances(float(np.mean(features)), float(np.mean(texture)))
