"""Muon (Jordan and others, 2024): momentum whose step is made orthogonal, so that no direction of a layer lags."""

import torch
from torch import nn

MOMENTUM = 0.93
DECAY = 0.03
ITERATION = 3.4445, -4.7750, 2.0315  # their polynomial, which takes singular values to about 1 in five rounds


def orthogonalised(matrix: torch.Tensor) -> torch.Tensor:
    """For a matrix that is no taller than wide."""
    linear, cubic, quintic = ITERATION
    matrix = matrix / (matrix.norm() + 1e-12)
    for _ in range(5):
        gram = matrix @ matrix.T
        matrix = torch.addmm(matrix, torch.addmm(gram, gram, gram, beta=cubic, alpha=quintic), matrix, beta=linear)
    return matrix


class Optimiser:
    """Muon for the hidden filters, and Adam for the rest."""

    def __init__(self, model: nn.Module) -> None:
        named = dict(model.named_parameters())
        hidden = [name for name, values in named.items() if values.ndim == 4 and not name.startswith("head")]
        self.filters = [named.pop(name) for name in hidden]
        self.momenta = [torch.zeros_like(each) for each in self.filters]
        self.adam = torch.optim.Adam(named.values(), betas=(0.9, 0.99), fused=True)

    @torch.no_grad()
    def step(self, rate: float) -> None:
        for weights, momentum in zip(self.filters, self.momenta, strict=True):
            assert weights.grad is not None
            ahead = weights.grad.lerp(momentum.lerp_(weights.grad, 1 - MOMENTUM), MOMENTUM)
            weights.mul_(1 - rate * DECAY).sub_(orthogonalised(ahead.flatten(1)).view(weights.shape), alpha=rate)
            weights.grad = None
        self.adam.param_groups[0]["lr"] = rate / 4
        self.adam.step()
        self.adam.zero_grad()
