"""Moves a fine-tuned network part of the way back to its start, which makes it err less on unfamiliar pictures.

Usage: python -m training.finder.interpolate TUNED START SHARE OUTPUT

After Wortsman and others (2022), "Robust fine-tuning of zero-shot models".
"""

import sys
from pathlib import Path

import torch

from . import weights


@torch.no_grad()
def interpolate(tuned: Path, start: Path, share: float, output: Path) -> None:
    model, earlier = weights.load(tuned), weights.load(start).state_dict()
    # For dust, the second map is of finery, which the start does not know.
    for name in ("head.weight", "head.bias"):
        earlier[name][4:8] = model.state_dict()[name][4:8]
    for name, values in model.state_dict().items():
        if values.is_floating_point():
            values.lerp_(earlier[name], share)
    weights.save(model, output)


if __name__ == "__main__":
    if len(sys.argv) != 5:
        sys.exit(__doc__)
    interpolate(Path(sys.argv[1]), Path(sys.argv[2]), float(sys.argv[3]), Path(sys.argv[4]))
