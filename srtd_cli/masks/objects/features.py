"""DINOv2 (Oquab and others, 2023) in NumPy: a feature for each patch of a picture. Those of one thing are alike."""

from functools import lru_cache, partial
from pathlib import Path

import cv2
import numpy as np
from safetensors.numpy import load_file

from ...solver.threads import Team

PATCH, WIDTH, HEADS = 14, 384, 6
BLOCKS = 11  # of its 12; the last one's features cut objects out no better
TRAINED_SIDE = 37  # patches
MEAN, DEVIATION = np.array([(0.485, 0.456, 0.406), (0.229, 0.224, 0.225)], np.float32) * 255
HALVES = 2  # the work is always parted alike, so that the result does not depend on the threads

Layer = tuple[np.ndarray, np.ndarray]  # (input, output) weights, and biases


def _standardised(tokens: np.ndarray) -> np.ndarray:
    centred = tokens - tokens.mean(axis=1, keepdims=True)
    centred /= np.sqrt(np.einsum("ij,ij->i", centred, centred)[:, None] / WIDTH + np.float32(1e-6))
    return centred


def _through(layer: Layer, tokens: np.ndarray) -> np.ndarray:
    result = tokens @ layer[0]
    result += layer[1]
    return result


def _twice_gelu(values: np.ndarray) -> np.ndarray:
    """By its usual approximation with tanh, which is good to a thousandth and many times as quick as erf."""
    gate = np.square(values)
    gate *= np.float32(0.044715 * np.sqrt(2 / np.pi))
    gate += np.float32(np.sqrt(2 / np.pi))
    gate *= values
    np.tanh(gate, out=gate)
    gate += 1
    gate *= values
    return gate


class _Block:
    """Each norm's gain and shift, and each branch's scale, are folded into the layer beside them."""

    def __init__(self, weights: dict[str, np.ndarray], prefix: str) -> None:
        def own(name: str) -> np.ndarray:
            return weights.pop(prefix + name)

        def layer(name: str, gain: np.ndarray | float = 1.0) -> Layer:
            return own(f"{name}.weight").T * gain, own(f"{name}.bias") * gain

        def after_norm(norm: str, matrix: np.ndarray, bias: np.ndarray) -> Layer:
            return own(f"{norm}.weight")[:, None] * matrix, own(f"{norm}.bias") @ matrix + bias

        gains = {"query": (WIDTH // HEADS) ** -0.5, "key": 1.0, "value": 1.0}
        three = [layer(f"attention.attention.{name}", gain) for name, gain in gains.items()]
        self._asking = after_norm("norm1", *map(np.hstack, zip(*three, strict=True)))
        self._mixing = layer("attention.output.dense", own("layer_scale1.lambda1"))
        self._widening = after_norm("norm2", *layer("mlp.fc1"))
        matrix, bias = layer("mlp.fc2", own("layer_scale2.lambda1"))
        self._narrowing = matrix / 2, bias

    def _ask(self, tokens: np.ndarray) -> np.ndarray:
        """(query, key or value; head; token; feature)"""
        return _through(self._asking, _standardised(tokens)).reshape(len(tokens), 3, HEADS, -1).transpose(1, 2, 0, 3)

    def _answer(self, keys: np.ndarray, values: np.ndarray, part: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        tokens, asked = part
        attention = asked[0] @ keys.transpose(0, 2, 1)
        attention -= attention.max(axis=2, keepdims=True)
        np.exp(np.maximum(attention, -60, out=attention), out=attention)  # smaller numbers would be slow
        heard = attention @ values / attention.sum(axis=2, keepdims=True)
        tokens = tokens + _through(self._mixing, heard.transpose(1, 0, 2).reshape(len(tokens), WIDTH))
        return tokens + _through(self._narrowing, _twice_gelu(_through(self._widening, _standardised(tokens))))

    def __call__(self, parts: list[np.ndarray], team: Team) -> list[np.ndarray]:
        asked = team.map(self._ask, parts)
        keys, values = np.concatenate([each[1:] for each in asked], axis=2)
        return team.map(partial(self._answer, keys, values), list(zip(parts, asked, strict=True)))


class Network:
    def __init__(self, path: Path, blocks: int = BLOCKS) -> None:
        weights = load_file(path)
        self._blocks = [_Block(weights, f"encoder.layer.{number}.") for number in range(blocks)]
        projection = "embeddings.patch_embeddings.projection"
        by_pixel = weights[f"{projection}.weight"].transpose(2, 3, 1, 0)
        self._embedding = by_pixel.reshape(-1, WIDTH), weights[f"{projection}.bias"]
        places = weights["embeddings.position_embeddings"][0]
        self._first_token = weights["embeddings.cls_token"][0] + places[:1]
        planes = places[1:].T.reshape(WIDTH, TRAINED_SIDE, TRAINED_SIDE).copy()
        self._places = lru_cache(16)(partial(_places_of, planes))
        self._gain, self._shift = weights["layernorm.weight"], weights["layernorm.bias"]

    def output(self, rgb: np.ndarray, team: Team) -> np.ndarray:
        """(row, column, feature), for an 8-bit picture whose sides are multiples of `PATCH`."""
        rows, columns = (side // PATCH for side in rgb.shape[:2])
        patches = ((rgb - MEAN) / DEVIATION).reshape(rows, PATCH, columns, PATCH * 3).swapaxes(1, 2)
        tokens = _through(self._embedding, patches.reshape(rows * columns, -1)) + self._places(rows, columns)
        parts = np.array_split(np.vstack([self._first_token, tokens]), HALVES)
        for block in self._blocks:
            parts = block(parts, team)
        return (_standardised(np.vstack(parts)[1:]) * self._gain + self._shift).reshape(rows, columns, WIDTH)


def _places_of(planes: np.ndarray, rows: int, columns: int) -> np.ndarray:
    return np.stack([cv2.resize(each, (columns, rows), interpolation=cv2.INTER_CUBIC).ravel() for each in planes], 1)
