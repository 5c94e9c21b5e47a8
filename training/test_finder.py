"""It needs PyTorch, so it is not among the package's tests."""

import shutil
from pathlib import Path

import cv2
import numpy as np
import torch

from training.finder import train, weights

ROOT = Path(__file__).parent.parent
SHIPPED = ROOT / "srtd_cli/masks/find/dust.onnx"


def logits_by_opencv(path, inputs):
    network = cv2.dnn.readNetFromONNX(str(path))
    network.setInput(inputs.contiguous().numpy())
    return network.forward()


def test_it_goes_on_from_the_shipped_weights_repeatably_and_opencv_agrees(tmp_path):
    (photos := tmp_path / "photos").mkdir()
    for name in ("astronaut", "coffee"):
        shutil.copy(ROOT / f"sample_data/{name}.png", photos)
    for name in "ab":
        train.main(
            [
                "dust",
                str(photos),
                "-o",
                str(tmp_path / f"{name}.onnx"),
                "--start",
                str(SHIPPED),
                "--steps",
                "3",
                "--checks",
                "8",
            ]
        )
    assert (tmp_path / "a.onnx").read_bytes() == (tmp_path / "b.onnx").read_bytes() != SHIPPED.read_bytes()

    inputs = train.as_input([cv2.imread(str(photos / "astronaut.png"))[:96, :128, ::-1]])
    with torch.no_grad():
        by_torch = weights.load(tmp_path / "a.onnx").eval()(inputs).numpy()
    np.testing.assert_allclose(logits_by_opencv(tmp_path / "a.onnx", inputs), by_torch, atol=0.01)
    assert np.corrcoef(by_torch.ravel(), logits_by_opencv(SHIPPED, inputs).ravel())[0, 1] > 0.5
