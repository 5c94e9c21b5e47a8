"""Trains one of the finders' networks on drawn damage, and writes it as ONNX every few minutes.

python -m training.finder.train dust PHOTOS --outlines outlines.json --dirt dirt/ -o dust.onnx
"""

import argparse
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import cv2
import numpy as np
import torch
from torch.nn import functional
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn, update_bn

from . import lettering, weights
from .chance import Chance
from .crops import KINDS, Example, example
from .dust import Dirt
from .mining import note_hard_places
from .model import MAPS, Finder
from .optimiser import Optimiser
from .scenes import SUFFIXES, Photographs

# (Side, count) of the batches in turn. Only a large crop has pixels that see no edge, as most of a picture's do.
BATCHES = ((96, 12), (128, 8), (96, 12), (192, 4), (96, 12), (128, 8), (96, 12), (192, 4))
HELD_OUT = 16  # every so-manyth photograph is only checked on
WARM_UP = 100
SAVE_EVERY = 1000
WAITING = 600  # crops of each size that wait to be repeated, so that the network has forgotten them by then
FOOLED = 10  # pixels of damage seen in a clean crop
MAP_WEIGHTS = {"overlays": (1.6, 0.1, 0.5), "dust": (2.0, 0.4, 0.08)}
SMALL_MARK, MOST_EMPHASIS = 1500, 5  # pixels; and the weight of each in a far smaller one


def as_input(pictures: list[np.ndarray]) -> torch.Tensor:
    rimmed = np.stack([cv2.copyMakeBorder(each, 1, 1, 1, 1, cv2.BORDER_REPLICATE) for each in pictures])
    return torch.from_numpy(rimmed).permute(0, 3, 1, 2) / 127.5 - 1


def as_tensors(examples: list[Example]) -> tuple[torch.Tensor, ...]:
    answers = (torch.from_numpy(np.stack([each[part] for each in examples])).float() for part in (1, 2))
    return as_input([each.picture for each in examples]), *answers


def logits_of(model: torch.nn.Module, pictures: torch.Tensor) -> torch.Tensor:
    # Where the processor multiplies 16-bit floats itself, they take little more than half the time.
    with torch.autocast("cpu", enabled=bool(torch.cpu.get_capabilities().get("avx512_bf16"))):
        logits = model(pictures)
    return functional.pixel_shuffle(logits.float().contiguous(), 2)


def losses_of(logits: torch.Tensor, truth: torch.Tensor, counts: torch.Tensor) -> tuple[torch.Tensor, np.ndarray]:
    """Each map's cross-entropy plus Dice, and each crop's false alarms.

    A small mark's pixels weigh more, so that a lone speck counts. Dice for each crop would do that too, but it teaches
    the network to call a whole crop clean when in doubt.
    """
    true = (truth * counts).sum((2, 3), keepdim=True)
    emphasis = (SMALL_MARK / (true + 1)).sqrt().clamp(1, MOST_EMPHASIS)
    pixel_weights = counts * (1 + truth * (emphasis - 1))
    entropy = functional.binary_cross_entropy_with_logits(logits, truth, pixel_weights, reduction="none")
    guess = logits.sigmoid() * pixel_weights
    both, guessed, wanted = (each.sum((0, 2, 3)) for each in (guess * truth, guess, truth * pixel_weights))
    dice = 1 - (2 * both + 100) / (guessed + wanted + 100)
    false_alarms = ((logits > 0) & (true == 0) & (counts > 0))[:, 0].sum((1, 2))
    return 10 * entropy.mean((0, 2, 3)) + 0.5 * dice, false_alarms.numpy()


class Repeats:
    """Crops to show again, mirrored. Drawing one costs half as much as learning from it, so each new one is repeated.

    A clean one that fooled the network is repeated for as long as it does.
    """

    def __init__(self) -> None:
        self.by_side: dict[int, list[Example]] = {}

    def offer(self, examples: list[Example], false_alarms: np.ndarray, repeated: int) -> None:
        """The first `repeated` examples have been shown before."""
        kept = self.by_side.setdefault(len(examples[0].picture), [])
        for number, (each, pixels) in enumerate(zip(examples, false_alarms, strict=True)):
            if number >= repeated or (each.kind == "clean" and pixels > FOOLED):
                kept.append(Example(each.picture[:, ::-1], each.truth[..., ::-1], each.counts[..., ::-1], each.kind))
        del kept[: -2 * WAITING]

    def take(self, chance: Chance, side: int, count: int) -> list[Example]:
        kept = self.by_side.get(side, [])
        return [kept.pop(chance.whole(0, len(kept) - 1)) for _ in range(min(count, len(kept) - WAITING))]


@torch.no_grad()
def scores(model: torch.nn.Module, examples: list[Example], network: str) -> str:
    model.eval()
    totals = torch.zeros(4, len(MAPS))
    for start in range(0, len(examples), 8):
        pictures, truth, counts = as_tensors(examples[start : start + 8])
        guess = (logits_of(model, pictures) > 0) * counts
        false_alarms = guess * (truth.sum((2, 3), keepdim=True) == 0)
        totals += torch.stack([guess * truth, guess, truth * counts, false_alarms]).sum((1, 3, 4))
    both, guessed, true, false_alarms = totals
    dice, shares = 2 * both / (guessed + true + 1), false_alarms / len(examples) / len(examples[0].picture) ** 2
    names = ("dust", "finery", MAPS[2]) if network == "dust" else MAPS
    return "; ".join(f"{name} Dice {dice[n]:.3f}, false {shares[n]:.3%}" for n, name in enumerate(names))


@torch.no_grad()
def alarms(model: torch.nn.Module, picture: np.ndarray) -> np.ndarray:
    return (logits_of(model.eval(), as_input([picture]))[0, 0] > 0).numpy()


def rates(steps: int, first: float, last: float) -> Iterator[float]:
    for step, rate in enumerate(np.linspace(first, last, steps), 1):
        yield float(rate) * min(1, step / WARM_UP)


def train(options: argparse.Namespace) -> None:
    torch.manual_seed(options.seed)
    torch.set_num_threads(options.threads)
    torch.set_flush_denormal(True)
    cv2.setNumThreads(1)
    paths = sorted(path for path in options.photographs.iterdir() if path.suffix.lower() in SUFFIXES)
    checked = paths[HELD_OUT // 2 :: HELD_OUT]
    photographs = Photographs([path for path in paths if path not in checked])
    unseen, dirt = Photographs(checked or paths), Dirt(options.outlines, options.dirt)
    draw = partial(example, dirt=dirt, network=options.network)
    checks = [draw(Chance(number), 160, unseen) for number in range(options.checks)]
    model = (weights.load(options.start) if options.start else Finder()).to(memory_format=torch.channels_last)
    average = AveragedModel(model, multi_avg_fn=get_ema_multi_avg_fn(0.97))
    optimiser, repeats, began = Optimiser(model), Repeats(), time.monotonic()
    if options.start:
        note_hard_places(Chance(options.seed), photographs, 3 * options.checks, partial(alarms, average))
    for step, rate in enumerate(rates(options.steps, *options.rates), 1):
        chance, (side, count) = Chance(options.seed, step), BATCHES[step % len(BATCHES)]
        again = repeats.take(chance, side, count // 2 + step % 3 // 2)
        examples = again + [draw(chance, side, photographs) for _ in range(count - len(again))]
        pictures, truth, counts = as_tensors(examples)
        losses, false_alarms = losses_of(logits_of(model, pictures), truth, counts)
        (losses @ torch.tensor(MAP_WEIGHTS[options.network])).backward()
        optimiser.step(rate)
        repeats.offer(examples, false_alarms, len(again))
        if step % 8 == 0 or step == 1:
            average.update_parameters(model)
        if step % SAVE_EVERY == 0 or step == options.steps:
            # Averaged filters are shorter than any that was averaged, so their norms are measured anew.
            drawn = [draw(chance, 128, photographs) for _ in range(2 * options.checks)]
            update_bn([as_tensors(drawn[at : at + 16])[0] for at in range(0, len(drawn), 16)], average)
            weights.save(average.module, options.output)
            fooled = note_hard_places(chance, photographs, options.checks, partial(alarms, average))
            minutes = (time.monotonic() - began) / 60
            figures = scores(average, checks, options.network)
            print(f"step {step}, {minutes:.0f} min: {figures}; fooled in {fooled:.3%}", flush=True)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("network", choices=KINDS)
    parser.add_argument("photographs", type=Path, help="a folder of clean photographs")
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--outlines", type=Path, help="traced dust, as JSON: for each kind, lists of x, y, x, y…")
    parser.add_argument("--dirt", type=Path, help="a folder of shapes, named KIND-NUMBER.png")
    parser.add_argument("--start", type=Path, help="weights to go on from")
    parser.add_argument("--steps", type=int, default=40_000)
    parser.add_argument("--rates", type=float, nargs=2, default=(0.01, 0), help="at the first step and at the last")
    parser.add_argument("--checks", type=int, default=320, help="crops of held-out photographs to score on")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int, default=1)
    options = parser.parse_args(arguments)
    if missing := lettering.missing_families():
        print(f"These fonts are missing, and Pillow's own stands in for them: {', '.join(missing)}")
    train(options)


if __name__ == "__main__":
    main()
