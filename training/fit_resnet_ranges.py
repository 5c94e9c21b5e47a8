"""Measures the range of each step of DETR's backbone, for its 8-bit form.

python -m training.fit_resnet_ranges PHOTOS
"""

import json
import sys
from pathlib import Path

import numpy as np
from PIL import Image

from srtd_cli.models.fetching import model_file
from srtd_cli.models.graph import Graph, Weights, normalised
from srtd_cli.models.resnet import RANGES, Floats, resnet
from srtd_cli.models.runtime import Network
from srtd_cli.models.table import DETR

EVERY = 6  # of the photographs
CLIPPED = 1e-5  # the share of a step's values that may lie beyond each end of its range


def main(folder: Path) -> None:
    steps = Floats(graph := Graph(Weights(model_file(DETR)), quantise=False))
    resnet(steps, graph.input("rgb", 1, 3, "height", "width").op("Identity"))
    network, ends = Network(graph.serialised(list(steps.outputs.values()))), []
    for path in sorted(folder.iterdir())[::EVERY]:
        rgb = np.asarray(Image.open(path).convert("RGB"))[:448, :448]
        outputs = network(rgb=normalised(rgb).transpose(2, 0, 1)[None])
        ends.append([np.quantile(each, (CLIPPED, 1 - CLIPPED)) for each in outputs])
    lows, highs = np.quantile(np.array(ends)[..., 0], 0.2, axis=0), np.quantile(np.array(ends)[..., 1], 0.8, axis=0)
    ranges = {
        name: [round(float(each), 4) for each in pair] for name, *pair in zip(steps.outputs, lows, highs, strict=True)
    }
    RANGES.write_text(json.dumps(ranges) + "\n", "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
