"""The smooth, causal curve through a spectrum, with its uncertainty.

The coefficients of a chain may take either sign, so the curve follows inductive loops and lossy
leads too. Their prior is normal, with a size that maximises the evidence. Whatever is read off
the curve is then linear in the data, and has a normal error.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from estimation.relaxation.chain import Chain
from estimation.relaxation.measurement import FINEST, Groups
from estimation.support.arrays import Complexes, Floats, squared
from estimation.support.scatter import chance_limit, roughness

_PER_DECADE = 5  # enough to follow an ideal arc to 0.002 %
_MARGIN = 30.0  # the factor by which the corners reach past the band
_FOLDED_MARGIN = 1000.0  # a staircase brings what lies far above the band into it
# The prior's size, in units of what a smooth spectrum needs.
_SIZES = np.geomspace(0.1, 30, 12)
_NOISE_WINDOW = 1.2  # in ln f: over this range the noise is taken to be alike
_STUDENT = 2.5  # over the residuals' freedom: about what Student's t adds to a variance
_UNEVEN = 3.5  # standard deviations by which the residuals must show that it is not


@dataclass(frozen=True, eq=False)
class Expansion:
    """The covariance of the coefficients is `root @ root.T`.

    `std` is each group's error, as the residuals bear it out. `misfit` is the RMS of what is left
    beyond the noise, as a share of |Z|. `gain` gives the coefficients from the impedances.
    """

    chain: Chain
    coefficients: Floats
    root: Floats
    gain: Floats
    std: Floats
    residual: Complexes
    freedom: Floats
    misfit: float = 0.0

    def error(self, row: Floats) -> float:
        """The standard deviation of `row @ coefficients`."""
        return float(np.linalg.norm(row @ self.root))


def expand(groups: Groups) -> Expansion:
    margin = _FOLDED_MARGIN if groups.stepped else _MARGIN
    chain = Chain.across(groups.low / _MARGIN, groups.high * margin, _PER_DECADE)
    terms, prior = groups.seen(chain.impedance(groups.probes)), typical_sizes(chain, groups)
    fit = _fit(chain, terms, prior, groups, groups.std)
    level, uneven = _local_noise(fit, groups)
    if uneven:
        std = fit.std * np.sqrt(level)
        fit = _fit(chain, terms, prior, groups, np.maximum(std, groups.std * groups.noise_known))
        level, _ = _local_noise(fit, groups)
    if uneven or not groups.noise_known:
        # Noise seldom follows |Z| exactly. Where it may be larger, the errors allow for that.
        more = np.repeat(fit.std * np.sqrt(np.maximum(level - 1, 0) / 2), 2)
        fit = replace(fit, root=np.hstack([fit.root, (fit.gain * more)[:, more > 0]]))
    return _with_systematic_errors(fit, groups)


def typical_sizes(chain: Chain, groups: Groups) -> Floats:
    """About how large each coefficient is: resistance per ln tau is near -2/pi Im Z."""
    z, log_omega = groups.impedance, np.log(2 * np.pi * groups.frequency)
    size = np.abs(z)
    height = np.hypot(z.imag, np.maximum(0.02 * size, groups.std * groups.noise_known))
    at = -np.log(chain.tau)
    # Averaged over neighbours, so that neither noise nor a zero crossing leaves a hole.
    near = np.exp(-0.5 * (np.clip(at, *log_omega[[0, -1]])[:, None] - log_omega) ** 2) + 1e-30
    level = near @ height / near.sum(axis=1)
    # Diffusion goes on rising below the band.
    level *= np.exp(0.5 * np.maximum(log_omega[0] - at, 0))
    omega = np.exp(log_omega)
    series = 3 * size.min(), size[-1] / omega[-1], size[0] * omega[0]
    return np.concatenate([series, level * chain.spacing])


def _fit(chain: Chain, terms: Complexes, prior: Floats, groups: Groups, std: Floats) -> Expansion:
    """`std` is right but for a factor, which is not below 1 if the noise is known."""
    weight = np.repeat(math.sqrt(2) / std, 2)
    design, data = (
        prior[:, None] * terms.view(float) * weight,
        groups.impedance.view(float) * weight,
    )
    strengths, axes = np.linalg.eigh(design @ design.T)
    strengths = np.maximum(strengths, 1e-15 * strengths[-1])
    design = axes.T @ design
    size, noise = _likeliest(strengths, design, data, _least_noise(groups, std))

    shrunk = 1 / (strengths + noise / size)
    solver, back = shrunk[:, None] * design, prior[:, None] * axes
    solution = solver @ data
    left = (data - solution @ design) / weight
    freedom = (1 - np.einsum("ij,ij->j", solver, design)).reshape(-1, 2).sum(axis=1)
    doubt = 1 if groups.noise_known else 1 + _STUDENT / max(freedom.sum(), 0.5)
    root = back * np.sqrt(noise * doubt * shrunk)
    gain = back @ solver * weight
    return Expansion(
        chain, back @ solution, root, gain, std * math.sqrt(noise), left.view(complex), freedom
    )


def _least_noise(groups: Groups, std: Floats) -> float:
    return (
        1.0 if groups.noise_known else float(FINEST / np.median(std / abs(groups.impedance))) ** 2
    )


def _likeliest(
    strengths: Floats, design: Floats, data: Floats, least: float
) -> tuple[float, float]:
    """The variances of the prior and of the noise that make the data likeliest."""
    ratios = np.geomspace(1e-8, _SIZES[-1] ** 2 / least, 120)[:, None]
    along = design @ data
    solutions = along / (strengths + 1 / ratios)
    left = data - solutions @ design
    total = np.vecdot(left, left) + np.vecdot(solutions, solutions) / ratios[:, 0]
    noise = np.maximum(total / data.size, np.maximum(least, _SIZES[0] ** 2 / ratios[:, 0]))
    cost = total / noise + data.size * np.log(noise) + np.log1p(ratios * strengths).sum(axis=1)
    best = cost.argmin()
    return float(ratios[best, 0] * noise[best]), float(noise[best])


def _local_noise(fit: Expansion, groups: Groups) -> tuple[Floats, bool]:
    """The residuals' variance around each group over the expected, and whether it surely varies."""
    log_f = np.log(groups.frequency)
    near = np.exp(-0.5 * ((log_f[:, None] - log_f) / _NOISE_WINDOW) ** 2)
    power, freedom = 2 * squared(fit.residual / fit.std), near @ fit.freedom + 1e-9
    count = freedom**2 / (near**2 @ fit.freedom + 1e-9)
    # The level of the whole band counts as two more residuals.
    level = (near @ power + 2) / (freedom + 2)
    return level, bool((np.abs(np.log(level)) * np.sqrt(count / 2)).max() > _UNEVEN)


def _with_systematic_errors(fit: Expansion, groups: Groups) -> Expansion:
    """Errors that neighbouring lines share do not average out, as noise does."""
    error, freedom = fit.residual / fit.std, max(float(fit.freedom.sum()), 1.0)
    power = float(squared(error).sum())
    root, misfit, shared = fit.root, 0.0, []
    smoothness = power / error.size / max(roughness(error), 1e-300)
    if error.size > 4 and smoothness > 1 + 3 / math.sqrt(error.size):
        # No causal curve follows the data, so what is left shows how far off the rest may be.
        root = root * math.sqrt(min(2 * smoothness - 1, error.size))
        share = squared(fit.residual / groups.impedance)
        misfit = math.sqrt(np.average(share, weights=squared(groups.impedance / groups.std)))
    scatter = 2 * power / freedom * chance_limit(round(freedom))
    if groups.noise_known and scatter < 1:
        # The lines scatter less than their stated errors, so the rest of those is a bias.
        bias = math.sqrt(1 - scatter) * groups.std * groups.impedance / np.abs(groups.impedance)
        shared += [bias / math.sqrt(2), 1j * bias / math.sqrt(2)]
    if groups.shared_errors is not None:
        shared += list(groups.shared_errors)
    if shared:
        root = np.hstack([root, fit.gain @ np.array(shared).view(float).T])
    return replace(fit, root=root, misfit=misfit)
