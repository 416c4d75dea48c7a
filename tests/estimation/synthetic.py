"""Records made in the frequency domain from closed forms, independent of the product's code."""

import numpy as np

PAPER = {"Rs": 0.551, "Rct": 0.119, "Cdl": 1.464, "sigma": 0.0346}
SMALL = {"Rs": 0.014, "Rct": 0.005, "Cdl": 2.0, "sigma": 0.001}


def randles(frequency, Rs, Rct, Cdl, sigma):
    s = 2j * np.pi * np.asarray(frequency)
    return Rs + 1 / (1 / (Rct + sigma * np.sqrt(2 / s)) + s * Cdl)


def scaled(cell, factor):
    """The same time constants at another level of impedance."""
    return {name: value * factor ** (-1 if name == "Cdl" else 1) for name, value in cell.items()}


def odd_lines(samples, count=76):
    """`count` odd harmonics, log-spaced where they can be, from 1 to 0.4 of the sample rate."""
    for tried in range(count, 20 * count):
        lines = np.unique(2 * (np.geomspace(1, 0.4 * samples - 1, tried) // 2).astype(int) + 1)
        if len(lines) >= count:
            return lines
    raise ValueError("the period is too short for so many lines")


def multisine(samples, rng, lines=None, rms=0.5):
    lines = odd_lines(samples) if lines is None else lines
    spectrum = np.zeros(samples // 2 + 1, complex)
    spectrum[lines] = np.exp(2j * np.pi * rng.random(len(lines)))
    current = np.fft.irfft(spectrum, samples)
    return current * rms / current.std()


def response(current, fs, cell):
    """The periodic steady state. `cell` is Randles values or a function of frequency."""
    frequency = np.fft.rfftfreq(len(current), 1 / fs)[1:]
    impedance = cell(frequency) if callable(cell) else randles(frequency, **cell)
    return np.fft.irfft(np.fft.rfft(current) * np.append(0, impedance), len(current))


def from_rest(current, fs, cell):
    """The response of a cell that had rested: the same current after a long silence."""
    padded = np.concatenate([current, np.zeros(7 * len(current))])
    return response(padded, fs, cell)[: len(current)]


def with_noise(values, snr, rng):
    return values + rng.normal(0, values.std() / snr, len(values))


def record(signal="multisine", *, cell=PAPER, snr=50, periods=5, samples=40000, fs=200, seed=0):
    """Current and voltage of the paper's simulation. An `snr` of infinity adds no noise."""
    rng = np.random.default_rng(seed)
    if signal == "non-periodic noise":
        # A window on a longer signal, so that both of its ends leak.
        current = rng.normal(0, 0.5, 3 * periods * samples)
        voltage = response(current, fs, cell)[: periods * samples]
        current = current[: periods * samples]
    else:
        one = multisine(samples, rng) if signal == "multisine" else rng.normal(0, 0.5, samples)
        one -= one.mean()
        current, voltage = np.tile(one, periods), np.tile(response(one, fs, cell), periods)
    return with_noise(current, snr, rng), 3.7 + with_noise(voltage, snr, rng)


def worst_error(result, cell=PAPER, band=(0.005, 80)):
    frequency = np.geomspace(*band, 200)
    return np.abs(result.impedance(frequency) / randles(frequency, **cell) - 1).max()


def scores(spectrum, cell=PAPER):
    """Each line's error in units of its stated standard deviation."""
    return np.abs(spectrum.impedance - randles(spectrum.frequency, **cell)) / spectrum.std


def cramer_rao(cell, snr, periods, samples, fs):
    """The least standard deviation of each value, as a fraction of it, for `record`'s multisine."""
    frequency = odd_lines(samples) * fs / samples
    impedance = randles(frequency, **cell)
    # Per unit of a line's current; the noise is white and scales with each channel's RMS.
    noise = 2 * len(frequency) / (snr**2 * periods * samples)
    variance = noise * (np.mean(np.abs(impedance) ** 2) + np.abs(impedance) ** 2)
    nudged = [randles(frequency, **cell | {name: cell[name] * (1 + 1e-6)}) for name in cell]
    slopes = (np.array(nudged) - impedance) / 1e-6
    information = 2 * ((slopes / variance) @ slopes.conj().T).real
    return dict(zip(cell, np.sqrt(np.diag(np.linalg.inv(information))), strict=True))


def errors_and_stds(results, cell):
    """As fractions of the true values, with a row for each result."""
    found = np.array(
        [[(r.parameters[n].value, r.parameters[n].std) for n in cell] for r in results]
    )
    true = np.array(list(cell.values()))
    return found[..., 0] / true - 1, found[..., 1] / true
