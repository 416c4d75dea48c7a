"""Currents, a cell's exact answer to them, and what loggers do to both."""

import numpy as np
from scipy.signal import fftconvolve, lfilter, max_len_seq

from tests.estimation.synthetic import odd_lines

# A bent response is worked out on a grid this many times finer than the samples.
FINER = 4


def multisine(cell, rng, *, fs, samples=1000, periods=4, count=30, rms=0.5, ppm=0.0):
    """Current and voltage in the steady state, logged by a clock that runs `ppm` fast."""
    frequency = odd_lines(samples, count) * fs / samples
    time = np.arange(round(periods * samples)) / fs / (1 + ppm * 1e-6)
    current, voltage = np.zeros((2, len(time)))
    for line in frequency:
        wave = np.exp(2j * np.pi * (line * time + rng.random())) * rms * np.sqrt(2 / len(frequency))
        current += wave.real
        voltage += (wave * cell.at(line)).real
    return current, voltage


def bent_multisine(cell, rng, *, fs, drive, skew=0.0, samples=1000, periods=4, count=30, rms=0.5):
    """The same for a Randles cell with Butler-Volmer kinetics, by harmonic balance.

    The overpotential goes as asinh of the faradaic current, whose argument is `drive` at `rms`.
    """
    rs, rct, cdl, sigma = cell.values.values()
    size, lines = FINER * samples, odd_lines(samples, count)
    s = 2j * np.pi * np.maximum(np.arange(size // 2 + 1), 1e-9) * fs / samples
    amperes = np.zeros(len(s), complex)
    amperes[lines] = np.exp(2j * np.pi * rng.random(len(lines)))
    amperes *= rms / np.fft.irfft(amperes).std()
    branch, bend = rct + sigma * np.sqrt(2 / s), np.zeros(len(s), complex)
    for _ in range(30):
        faradaic = (amperes - s * cdl * bend) / (1 + s * cdl * branch)
        x = np.fft.irfft(faradaic) * drive / rms
        bend = np.fft.rfft(np.arcsinh(x) + skew * (np.hypot(1, x) - 1) - x) * rct * rms / drive
    volts = rs * amperes + branch * faradaic + bend
    return tuple(np.tile(np.fft.irfft(each)[::FINER], periods) for each in (amperes, volts))


def pulse_test(width=100):
    return np.repeat([0.0, -1, 0, 0.75, 0], np.array([1, 1, 4, 1, 4]) * width)


def square_wave(half=50, periods=8):
    return np.tile(np.repeat([1.0, -1.0], half), periods)


def prbs(bits=7, hold=3, periods=4):
    return np.tile(np.repeat(2.0 * max_len_seq(bits)[0] - 1, hold), periods)


def drive_cycle(rng, hold=10, steps=120):
    return np.repeat(lfilter([0.5], [1, -0.8], rng.normal(size=steps)), hold)


def held(cell, current, fs, instant=0.5):
    """The voltage of a rested cell under steps, sampled at the fraction `instant` of each."""
    response = cell.step_response((np.arange(len(current)) + instant) / fs)
    return fftconvolve(np.diff(current, prepend=0), response)[: len(current)]


def stepped_sine(cell, frequency, fs, cycles=4, rest=0, amplitude=0.5):
    """One sine after another, from rest. The current is joined by straight lines, finely."""
    rate, parts = 4 * FINER * fs, []
    for line in frequency:
        time = np.arange(round(cycles * rate / line)) / rate
        parts += [amplitude * np.sin(2 * np.pi * line * time), np.zeros(4 * FINER * rest)]
    current = np.concatenate(parts)
    return current[:: 4 * FINER], held(cell, current, rate)[:: 4 * FINER]


def delayed(lag):
    """This and the next two are a logger's factor on V/I. `lag` is s times its mean lag."""
    return np.exp(-lag)


def moving_mean(lag):
    return -np.expm1(-2 * lag) / (2 * lag)


def first_order(lag):
    return 1 / (1 + lag)


def smoothed(values, weights):
    """Each sample as a weighted sum of itself and those before it."""
    return lfilter(weights, 1, values - values[0]) + values[0]


def hum(count, fs, frequency, amplitude, phase=1.0):
    return amplitude * np.sin(2 * np.pi * frequency * np.arange(count) / fs + phase)


def rounded(values, step):
    return step * np.round(values / step)
