"""Kriging with a separable covariance, which is learnt from the data: the tensor-normal model.

The covariance is K₁ ⊗ K₂ ⊗ … + σ²I, and is diagonal in the eigenvectors of the Kᵢ. Here its variances in that basis
are a sum of two such products, which costs no more to invert. Each round estimates the model from the filled tensor,
and fills the holes with their conditional mean. Values are float32, with a mean of 0 and a variance of about 1.
"""

from dataclasses import dataclass

import numpy as np
import scipy.fft

from ..paper.eigen import eigh
from .algebra import khatri_rao, mode_products, other_axes, unfold

# These were set on twelve real tensors; docs/tensors.md names them.
TERMS = 2  # Kronecker products in the variances
PRIOR_FIBRES = 10  # for each row of a Kᵢ: how many fibres the stationary covariance counts for
NOISY = 0.1  # the noise's share of the variance; with less, it counts for as much less
SLICE_SCALING = 0.25  # the power of each slice's variance by which the stationary covariance is scaled
ROUNDS, WARM_ROUNDS = 14, 4  # from nothing, and from another method's fill
FIRST_NUGGET, WARM_NUGGET = 3.0, 0.3  # of the first fill's mean squared error; it is halved in each round
MEAN_STEPS, LAST_STEPS, DRAW_STEPS = 8, 20, 3  # of conjugate gradients
DRAW_DAMPING = 0.75  # the power by which a draw leaves out the nugget
ROOT_MARGIN = 0.1  # of the mean, added before the root is taken
LEAST_VARIANCE = 1e-6


@dataclass
class Model:
    bases: list[np.ndarray]  # for each axis, the eigenvectors as columns
    factors: list[np.ndarray]  # for each axis, (eigenvector, term)
    noise: float

    def coefficients(self, tensor: np.ndarray) -> np.ndarray:
        return mode_products(tensor, [basis.T for basis in self.bases])

    def variances(self) -> np.ndarray:
        products = self.factors[0] @ khatri_rao(self.factors[1:], TERMS).T
        return products.reshape([len(factor) for factor in self.factors]) + np.float32(self.noise)

    def fit_variances(self, squares: np.ndarray) -> None:
        """Raise the likelihood of these squared coefficients by multiplicative updates (Févotte and others 2009)."""
        for axis in 2 * list(range(squares.ndim)):
            others = khatri_rao(self.factors[:axis] + self.factors[axis + 1 :], TERMS)
            precisions = 1 / (self.factors[axis] @ others.T + np.float32(self.noise))
            weighted = unfold(squares, axis) * precisions * precisions
            self.factors[axis] = self.factors[axis] * (weighted @ others + 1e-20) / (precisions @ others + 1e-20)
            self.noise = max(LEAST_VARIANCE, self.noise * float(weighted.sum() / precisions.sum()))


def main_effects(values: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """Return the sum of one effect for each axis that fits the known entries."""
    fit, known = np.zeros_like(values), (~holes).astype(np.float32)
    for axis in 3 * list(range(values.ndim)):
        others = other_axes(values, axis)
        fit += ((values - fit) * known).sum(others, keepdims=True) / (known.sum(others, keepdims=True) + 1)
    return fit


def _stationary(covariance: np.ndarray) -> np.ndarray:
    """Return the nearest covariance that depends on the distance alone. Without an order, that is nearly I."""
    scales = np.outer(*2 * [covariance.diagonal() ** SLICE_SCALING])
    spectrum = scipy.fft.dctn(covariance / scales, norm="ortho").diagonal()
    return scipy.fft.idctn(np.diag(spectrum), norm="ortho") * scales


def _covariance(fibres: np.ndarray, variances: np.ndarray, noise: float, known_share: float) -> np.ndarray:
    """Return Kᵢ from the fibres along its axis, each of which has this mean variance."""
    signal_shares = ((variances - noise).clip(0) / variances) ** 2 + 1e-6
    covariance = (fibres * (signal_shares / variances)) @ fibres.T
    covariance += np.eye(len(fibres), dtype=np.float32) * (1e-6 * covariance.diagonal().mean() + 1e-20)
    count = known_share * signal_shares.sum() ** 2 / (signal_shares**2).sum()
    prior = PRIOR_FIBRES * len(fibres) * (min(1, noise / float(variances.mean()) / NOISY) if noise else 1)
    return (count * covariance + prior * _stationary(covariance)) / (count + prior)


def _estimated(tensor: np.ndarray, last: Model | None, known_share: float) -> Model:
    coefficients = last.coefficients(tensor) if last else tensor
    variances, spectra = last.variances() if last else np.ones_like(tensor), []
    for axis in range(tensor.ndim):
        fibres = last.bases[axis] @ unfold(coefficients, axis) if last else unfold(tensor, axis)
        spectra.append(eigh(_covariance(fibres, variances.mean(axis).ravel(), last.noise if last else 0, known_share)))
    bases = [vectors for _, vectors in spectra]
    if last:
        model = Model(bases, last.factors, last.noise)
    else:
        powers, variance = np.linspace(1, 0.3, TERMS, dtype=np.float32), float(np.mean(tensor**2)) + LEAST_VARIANCE
        factors = [(values.clip(1e-5 * values[-1]) / values.mean())[:, None] ** powers for values, _ in spectra]
        model = Model(bases, [factors[0] * (0.5 * variance / TERMS), *factors[1:]], 0.3 * variance)
    model.fit_variances(model.coefficients(tensor) ** 2)
    return model


def conjugate_gradients(
    gradient: np.ndarray, holes: np.ndarray, bases: list[np.ndarray], precisions: np.ndarray, steps: int
) -> np.ndarray:
    """Solve P x = g over the holes. The precision matrix P is diagonal in the bases, in which g is given too."""
    inverses = [np.ascontiguousarray(basis.T) for basis in bases]
    residual = mode_products(gradient, bases) * holes
    solution, direction, size = np.zeros_like(residual), residual.copy(), np.vdot(residual, residual)
    for _ in range(steps):
        image = mode_products(mode_products(direction, inverses) * precisions, bases) * holes
        length = size / (np.vdot(direction, image) + 1e-30)
        solution += length * direction
        residual -= length * image
        last_size, size = size, np.vdot(residual, residual)
        direction = residual + size / (last_size + 1e-30) * direction
    return solution


def refined(first: np.ndarray, holes: np.ndarray, nugget: float, rounds: int, seed: int) -> np.ndarray:
    """Improve a first fill. The nugget is extra noise, which keeps the model from learning that fill's faults."""
    random, weights, known_share = np.random.default_rng(seed), holes.astype(np.float32), 1 - float(holes.mean())
    mean, draw, model = first, first, None
    for number in range(rounds):
        model = _estimated(draw, model, known_share)
        variances, is_last = model.variances(), number == rounds - 1
        precisions = 1 / (variances + np.float32(nugget / 2**number))
        gradient = -precisions * model.coefficients(mean)
        mean = mean + conjugate_gradients(
            gradient, weights, model.bases, precisions, LAST_STEPS if is_last else MEAN_STEPS
        )
        if not is_last:  # the mean alone is smoother than the data, so the next model sees a draw around it
            noise = random.standard_normal(first.shape, np.float32) * np.sqrt(precisions)
            noise *= (variances * precisions) ** DRAW_DAMPING
            draw = mean + conjugate_gradients(noise, weights, model.bases, precisions, DRAW_STEPS)
    return mean


def refined_by_roots(first: np.ndarray, holes: np.ndarray, nugget: float, rounds: int, seed: int) -> np.ndarray:
    """Like `refined`, on the values' square roots. Those of counts are about equally noisy, whatever their size."""
    known = first[~holes]
    floor = known.min() - ROOT_MARGIN * (known.mean() - known.min()) - 1e-6
    roots = np.sqrt((first - floor).clip(0))
    mean, spread = roots[~holes].mean(), roots[~holes].std() + 1e-6
    return (refined((roots - mean) / spread, holes, nugget, rounds, seed) * spread + mean).clip(0) ** 2 + floor


def kriging(values: np.ndarray, holes: np.ndarray, seed: int) -> np.ndarray:
    effects = main_effects(values, holes)
    error = float(np.mean((values - effects)[~holes] ** 2))
    return refined(np.where(holes, effects, values), holes, FIRST_NUGGET * error, ROUNDS, seed)
