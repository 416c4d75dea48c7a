"""Analyse a record of one sine, or of several in turn: each gives one impedance."""

import numpy as np

from estimation.observations import Observations
from estimation.records import rows
from estimation.records.analysis import Analysis, Request
from estimation.records.drift import NO_DRIFT
from estimation.records.noise import RESOLUTION, Noise, distinct
from estimation.records.periodic import least_variances
from estimation.records.sines import Sine
from estimation.support.arrays import Complexes, Floats, squared

# The transient is a parabola and decaying exponentials, from a third of the sine's length down.
DECAY_RATIO = 3.0
# A cubic law puts three times its third harmonic on the fundamental.
BIAS_OVER_THIRD = 3.0
CHANCE_IN_STDS = 3.0


def analyse_sines(
    current: Floats, voltage: Floats, sines: list[Sine], request: Request
) -> Analysis:
    samples = len(current)
    spectra = np.fft.rfft([current, voltage], norm="forward")[:, : (samples + 1) // 2]
    least_variances(spectra)
    sines = sorted(sines, key=lambda sine: sine.omega)
    places = np.array([sine.omega for sine in sines]) * samples / (2 * np.pi)
    resolution = request.fs / samples
    shown = rows.inside(places, resolution, request.band)
    found = [_phasors(current, voltage, sine) for sine in sines[shown]]
    phasors, covariances = (np.array(each) for each in zip(*found, strict=True))
    noise = Noise(covariances[:, 0, 0], covariances[:, 1, 1], covariances[:, 0, 1] + 0j)
    observations = Observations(
        places[shown] * resolution,
        phasors[:, 0].copy(),
        phasors[:, 1].copy(),
        noise.current,
        noise.voltage,
        noise.cross,
    )
    bins = np.clip(np.rint(places).astype(int), 1, spectra.shape[1] - 1)
    lengths = np.array([sine.end - sine.start for sine in sines[shown]])
    return Analysis(
        request=request,
        samples=samples,
        periods=1,
        spectra=spectra,
        excited=distinct(bins),
        lines=distinct(bins[shown]),
        separate_lines=False,
        watched=bins[shown],
        noise=noise * (lengths / samples),
        drift=NO_DRIFT,
        observations=observations,
        nonparametric=rows.ratio(observations),
        in_turn=True,
    )


def _phasors(current: Floats, voltage: Floats, sine: Sine) -> tuple[Complexes, Floats]:
    """Both channels' half amplitudes, as a transform's bins hold them, and their covariance."""
    values = np.array([each[sine.start : sine.end] for each in (current, voltage)])
    values -= values.mean(axis=1, keepdims=True)
    terms, harmonics = _terms(values.shape[1], sine.omega)
    inverse = np.linalg.pinv(terms, rcond=1e-10)
    sizes = values @ inverse
    left = values - sizes @ terms
    freedom = max(values.shape[1] - len(terms), 1)
    # A variance from few residuals is unsure, which Student's distribution allows for.
    covariance = left @ left.T / freedom * (1 + 4 / freedom)
    waves = (sizes[:, :harmonics] - 1j * sizes[:, harmonics : 2 * harmonics]) / 2
    gains = np.square(inverse[:, : 2 * harmonics]).sum(axis=0).reshape(2, -1).sum(axis=0) / 4
    errors = covariance * gains[0] + np.diag(RESOLUTION**2 * squared(waves[:, 0]))
    if harmonics == 3:
        impedance = waves[1, 0] / waves[0, 0]
        third = abs(waves[1, 2] - impedance * waves[0, 2]) ** 2
        chance = gains[2] * (covariance[1, 1] + abs(impedance) ** 2 * covariance[0, 0])
        errors[1, 1] += BIAS_OVER_THIRD**2 * third * (third > CHANCE_IN_STDS**2 * chance)
    return waves[:, 0], errors


def _terms(count: int, omega: float) -> tuple[Floats, int]:
    """In rows: the harmonics' cosines, their sines, and the shapes of drift and transient."""
    time = np.arange(count)
    harmonics = 3 if 3 * omega < 0.9 * np.pi and count > 30 else 1
    phases = omega * np.arange(1, harmonics + 1)[:, None] * time
    decays = DECAY_RATIO ** np.arange(1, np.log(count) / np.log(DECAY_RATIO))
    slow = (time / count) ** np.arange(3)[:, None]
    fading = np.exp(-decays[:, None] * time / count)
    return np.vstack([np.cos(phases), np.sin(phases), slow, fading]), harmonics
