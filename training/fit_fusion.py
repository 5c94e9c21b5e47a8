"""Fits the perceptron that fuses `structure`'s sketch with its patches, and writes it into the package.

Usage: python -m training.fit_fusion PHOTOS SCRATCH

The examples are kept in the folder SCRATCH, so that a second run goes on from them. The loss is made of the measures
that benchmarks/structure.py reports, and the pictures that it reports them on are left out.
"""

import json
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cv2
import numpy as np
import torch
from huggingface_hub import hf_hub_download
from safetensors.torch import load_file
from torch.nn import functional

from benchmarks.straight_lines import REACH, edges_into, plainest
from srtd_cli import complete
from srtd_cli.imaging.components import bounds
from srtd_cli.imaging.regions import grown
from srtd_cli.models.graph import IMAGENET_DEVIATION, IMAGENET_MEAN
from srtd_cli.solver import structure
from srtd_cli.solver.records import Context
from srtd_cli.solver.structure.fusion import MOST_GAIN
from srtd_cli.solver.structure.guide import SKETCHED, SketchGuide
from srtd_cli.solver.structure.synthesis import sketched
from srtd_cli.solver.texture.pyramid import colour_mixer
from srtd_cli.solver.texture.synthesis import synthesise

HELD_OUT = Path(__file__).parent.parent / "benchmarks/built.txt"
EXAMPLES, EPOCHS, BATCH, HIDDEN, RATE = 420, 9, 4, 24, 0.012
TEXTURE, LOCAL_TEXTURE, LINES, CLUTTER = 1.0, 0.5, 0.12, 0.06  # against the features' distance
RIM, GRID = 16, 32  # pixels


class Recorder(SketchGuide):
    def fuse(self, given, field):
        self.given, self.area = given, field.area
        return given.base


def example(path: Path, number: int) -> dict:
    random, truth = np.random.default_rng(number), cv2.imread(str(path))[..., ::-1]
    zoom = min(1, random.uniform(400, 700) / min(truth.shape[:2]))
    truth = cv2.resize(truth, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
    radii = random.uniform(28, 62) * random.uniform(1, 1.6) ** np.array([1, -1])[:: random.choice([1, 1, -1])] * 1.15
    y, x = (np.indices(truth.shape[:2]).T - random.uniform(0.08, 0.92, 2) * truth.shape[:2]).T / radii[:, None, None]
    holes = np.hypot(x, y) < 1 + 0.15 * np.sin(random.integers(2, 6) * np.arctan2(y, x) + random.uniform(0, 7))
    smooth = np.moveaxis(complete(truth, holes, "local-dct", threads=1).data, 2, 0).astype(np.float32, order="C")
    start, sketch = sketched(smooth, holes, holes, Context())
    synthesise(start, holes, holes, Context(), recorder := Recorder(1, sketch.deviation))

    area = grown(bounds(holes), (RIM, RIM), holes.shape)
    padding = [(0, -(part.stop - part.start) % GRID) for part in area]  # few sizes, for each of which torch plans anew
    unmixer = np.linalg.inv(colour_mixer(3, SKETCHED))
    crop, own = np.pad(truth[area], [*padding, (0, 0)], "edge"), np.pad(holes[area], padding)
    corner = np.array([area[1].start, area[0].start])
    edges = [
        (each.points[each.is_deep] - corner, each.normal, each.steps[each.is_deep]) for each in edges_into(truth, holes)
    ]
    inside, (base, layers, features) = holes[recorder.area], recorder.given
    return {
        "truth": crop,
        "holes": own,
        "plain": plainest(crop, own),
        "base": base[inside] @ unmixer,
        "layers": np.float16(layers[:, inside] @ unmixer),
        "features": np.float16(features[inside]),
        "across": np.vstack(
            [np.empty((0, 2, 2)), *(points[:, None] + np.outer([REACH, -REACH], normal) for points, normal, _ in edges)]
        ),
        "steps": np.hstack([[], *(steps for *_, steps in edges)]),
    }


class Resnet:
    """The stem and three stages of ResNet-18."""

    def __init__(self) -> None:
        self._stored, self._folded = load_file(hf_hub_download("timm/resnet18.a1_in1k", "model.safetensors")), {}

    def _layer(self, planes: torch.Tensor, name: str, norm: str, stride: int = 1) -> torch.Tensor:
        if name not in self._folded:
            scale, bias, mean, variance = (
                self._stored[f"{norm}.{part}"] for part in ("weight", "bias", "running_mean", "running_var")
            )
            gain = scale / (variance + 1e-5).sqrt()
            kernels = (self._stored[f"{name}.weight"] * gain[:, None, None, None]).to(memory_format=torch.channels_last)
            self._folded[name] = kernels.bfloat16(), (bias - gain * mean).bfloat16()
        kernels, bias = self._folded[name]
        return functional.conv2d(planes, kernels, bias, stride, kernels.shape[3] // 2)

    def __call__(self, picture: torch.Tensor) -> list[torch.Tensor]:
        planes = ((picture - torch.tensor(IMAGENET_MEAN)) / torch.tensor(IMAGENET_DEVIATION))[None].permute(0, 3, 1, 2)
        outputs = [self._layer(planes.bfloat16(), "conv1", "bn1", 2).relu()]
        planes = functional.max_pool2d(outputs[0], 3, 2, 1)
        for stage in (1, 2, 3):
            for block in (0, 1):
                name, stride = f"layer{stage}.{block}", 1 + (stage > 1 and not block)
                inner = self._layer(
                    self._layer(planes, f"{name}.conv1", f"{name}.bn1", stride).relu(), f"{name}.conv2", f"{name}.bn2"
                )
                if stride > 1:
                    planes = self._layer(planes, f"{name}.downsample.0", f"{name}.downsample.1", 2)
                planes = (planes + inner).relu()
            outputs.append(planes)
        return [each[0].permute(1, 2, 0) for each in outputs]


def moments(values: torch.Tensor, groups: torch.Tensor) -> torch.Tensor:
    means = groups @ values
    return torch.cat([means, ((groups @ values**2 - means**2).clamp(0) + 1e-4).sqrt()], 1)


def prepared(sample: dict, resnet: Resnet) -> dict:
    """As tensors, with the truth's side of each measure."""
    ready = {name: torch.from_numpy(np.ascontiguousarray(values)) for name, values in sample.items()}
    ready["truth"], ready["targets"] = ready["truth"].float(), []
    for planes in resnet(ready["truth"]):
        inside = cv2.resize(np.float32(sample["holes"]), planes.shape[1::-1], interpolation=cv2.INTER_AREA) > 0.5
        cells = np.argwhere(inside) * len(sample["holes"]) // len(planes) // 48 @ (1000, 1)
        groups = torch.from_numpy(np.vstack([cells >= 0, np.unique(cells)[:, None] == cells])).float()
        true, inside = planes[inside].float(), torch.from_numpy(inside)
        means = groups / groups.sum(1, keepdim=True)
        ready["targets"].append(
            (inside, functional.normalize(true).half(), means, groups[1:].mean(1), moments(true, means))
        )
    return ready


def fine_energy(picture: torch.Tensor, where: torch.Tensor) -> torch.Tensor:
    grey = picture.mean(2)
    return (grey - functional.avg_pool2d(grey[None], 5, 1, 2, count_include_pad=False)[0])[where].square().mean() + 1


def losses(perceptron: torch.nn.Module, sample: dict, resnet: Resnet) -> torch.Tensor:
    gains = (perceptron(sample["features"].float()) + 1) * MOST_GAIN / 2
    fill = sample["base"] + (gains.T[..., None] * sample["layers"]).sum(0)
    picture = sample["truth"].index_put((sample["holes"],), fill.float().clamp(0, 255))
    figures = torch.zeros(3)
    for planes, (inside, true, groups, shares, wanted) in zip(resnet(picture), sample["targets"], strict=True):
        own = planes[inside].float()
        apart = (moments(own, groups) - wanted).norm(dim=1) / wanted.norm(dim=1)
        figures = (
            figures
            + torch.stack([(functional.normalize(own) - true).square().sum(1).mean(), apart[0], apart[1:] @ shares]) / 4
        )
    places = (sample["across"].float() + 0.5) / torch.tensor(picture.shape[1::-1]) * 2 - 1
    sides = functional.grid_sample(
        picture.mean(2)[None, None], places[None], padding_mode="border", align_corners=False
    )[0, 0]
    kept = (sides[:, 0] - sides[:, 1]) * sample["steps"].sign() / sample["steps"].abs().clamp(4)
    lines = torch.sigmoid(6 * (0.6 - kept)).sum().float() / 100
    clutter = (fine_energy(picture, sample["plain"]) / fine_energy(sample["truth"], sample["plain"])).log().relu() / 2
    return torch.cat([figures, torch.stack([lines, clutter])])


def main(folder: Path, scratch: Path) -> None:
    paths = [path for path in sorted(folder.iterdir()) if path.stem not in HELD_OUT.read_text().split()]
    scratch.mkdir(exist_ok=True)

    def stored(number: int) -> dict:
        if not (file := scratch / f"{number}.pickle").exists():
            file.write_bytes(pickle.dumps(example(paths[number % len(paths)], number)))
        return pickle.loads(file.read_bytes())

    resnet = Resnet()
    with ThreadPoolExecutor(2) as pool:
        samples = [prepared(each, resnet) for each in [stored(0), *pool.map(stored, range(1, EXAMPLES))]]
    torch.manual_seed(0)
    widths = samples[0]["features"].shape[1], HIDDEN, HIDDEN, len(samples[0]["layers"])
    layers = [torch.nn.Linear(widths[at], widths[at + 1]) for at in range(3)]
    with torch.no_grad():  # it starts from an even mix
        layers[2].weight *= 0.1
        layers[2].bias[:] = torch.tensor([-0.5] * 4 + [-0.4] * 4 + [-1.5] * 2 + [-0.4])
    perceptron = torch.nn.Sequential(*(each for layer in layers for each in (layer, torch.nn.Tanh())))
    optimiser = torch.optim.Adam(perceptron.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, RATE, total_steps=EPOCHS * EXAMPLES // BATCH, pct_start=0.1
    )
    weights = torch.tensor([1, TEXTURE, LOCAL_TEXTURE, LINES, CLUTTER])
    for epoch in range(EPOCHS):
        total = torch.zeros(len(weights))
        for batch in torch.randperm(EXAMPLES).reshape(-1, BATCH):
            optimiser.zero_grad()
            for number in batch:
                figures = losses(perceptron, samples[number], resnet)
                (figures @ weights).backward()
                total += figures.detach() / EXAMPLES
            torch.nn.utils.clip_grad_norm_(perceptron.parameters(), 0.5)
            optimiser.step()
            schedule.step()
        print(f"epoch {epoch}: features, texture, local texture, lines, clutter", total.numpy().round(4), flush=True)
        fitted = [
            torch.vstack([layer.weight.T, layer.bias]).detach().double().numpy().round(4).tolist() for layer in layers
        ]
        Path(structure.__file__).with_name("fusion.json").write_text(json.dumps(fitted) + "\n")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:])) if len(sys.argv) == 3 else sys.exit(__doc__)
