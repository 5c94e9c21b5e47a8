"""What the two trainings share: their arguments, and what their scenes are made of."""

import argparse
from pathlib import Path

import cv2
import torch

from srtd_cli.system import keep_freed_memory

from .grounds import Photographs
from .scenes import Stock
from .things import cutouts_in


def begin(description: str | None, steps: int, rate: float) -> tuple[argparse.Namespace, Stock]:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("photos", type=Path)
    parser.add_argument("cutouts", type=Path)
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--start", type=Path)
    parser.add_argument("--steps", type=int, default=steps)
    parser.add_argument("--rate", type=float, default=rate)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    keep_freed_memory()
    torch.manual_seed(options.seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    cv2.setNumThreads(1)
    return options, Stock(Photographs(options.photos), cutouts_in(options.cutouts))
