"""The network: a small U-Net that does all its work at half the picture's size and below."""

import torch
from torch import nn
from torch.nn import functional

MAPS = ("overlay", "dust", "lettering")
WIDTHS = (32, 48, 64, 96)
# A photograph's brightness dwarfs its detail. Damping it in the first filters lets them learn faint damage early.
BRIGHTNESS_GAIN = 0.15


def _layer(inputs: int, outputs: int, size: int = 3, stride: int = 1) -> nn.Sequential:
    convolution = nn.Conv2d(inputs, outputs, size, stride, size // 2, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class DampedMean(nn.Module):
    """Scales the mean of each filter."""

    def forward(self, weight: torch.Tensor) -> torch.Tensor:
        return weight + (BRIGHTNESS_GAIN - 1) * weight.mean((2, 3), keepdim=True)

    def right_inverse(self, weight: torch.Tensor) -> torch.Tensor:
        return weight + (1 / BRIGHTNESS_GAIN - 1) * weight.mean((2, 3), keepdim=True)


class Finder(nn.Module):
    """Takes RGB from -1 to 1, with a rim of one pixel. Gives the logits of each map's 2×2 pixels as four channels."""

    def __init__(self) -> None:
        super().__init__()
        half, quarter, eighth, sixteenth = WIDTHS
        self.stem = nn.Conv2d(3, half, 4, 2, bias=False)
        nn.utils.parametrize.register_parametrization(self.stem, "weight", DampedMean())
        self.down = nn.ModuleList(
            [
                nn.Sequential(nn.BatchNorm2d(half), nn.ReLU(inplace=True), _layer(half, half)),
                nn.Sequential(_layer(half, quarter, stride=2), _layer(quarter, quarter)),
                nn.Sequential(_layer(quarter, eighth, stride=2), _layer(eighth, eighth)),
                nn.Sequential(_layer(eighth, sixteenth, stride=2), *(_layer(sixteenth, sixteenth) for _ in range(3))),
            ]
        )
        self.narrow = nn.ModuleList(_layer(WIDTHS[level + 1], WIDTHS[level], 1) for level in range(3))
        self.up = nn.ModuleList(_layer(width, width) for width in WIDTHS[:3])
        self.head = nn.Conv2d(half, 4 * len(MAPS), 1)
        nn.init.constant_(self.head.bias, -3)  # most pixels are sound

    def forward(self, pictures: torch.Tensor) -> torch.Tensor:
        features, skips = self.stem(pictures), []
        for stage in self.down:
            features = stage(features)
            skips.append(features)
        for level in (2, 1, 0):
            features = functional.interpolate(self.narrow[level](features), scale_factor=2.0)
            features = self.up[level](features + skips[level])
        return self.head(features)
