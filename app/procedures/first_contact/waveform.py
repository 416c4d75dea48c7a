"""A short multisine, and what its recording says about the instrument."""

import math

import numpy as np

from app.procedures.first_contact.findings import Finding, Load, judge
from app.procedures.first_contact.recording import Recording
from drivers import Program
from drivers.protocol import Capabilities
from estimation import Sampling
from estimation.excitation import multisine
from estimation.support.arrays import Complexes, Floats

PERIOD_SAMPLES = 800
PERIODS = 4
LINES = 10
AMPLITUDE_TOLERANCE = 0.02
RESISTANCE_TOLERANCE = 0.05
RATE_TOLERANCE = 0.02
JOIN_TOLERANCE = 0.03
PHASE_DEGREES = 1.0
# In V. Smaller steps are lost in the noise of a cell's leads.
FINE_STEP = 2e-5
REPORT = "Send in the log."


def design(load: Load, capabilities: Capabilities) -> Program:
    fs = capabilities.nearest_rate(200.0)
    current = multisine(PERIOD_SAMPLES / fs, fs, lines=LINES).current
    # It ends at 0 A, so that an instrument which must end there repeats the period by itself. It
    # begins with a leap, so that a sample which is dropped or zeroed at the join shows.
    near_zero = np.argsort(np.abs(current))[: PERIOD_SAMPLES // 10]
    last = near_zero[np.argmax(np.abs(np.roll(current, -1)[near_zero]))]
    current = np.roll(current, -1 - last)
    current[0], current[-1] = current[0] + current[-1], 0.0
    return Program(current / np.abs(current).max() * load.peak, fs, PERIODS)


def judge_waveform(
    run: Recording, load: Load, sampling: Sampling, current_error: float, speed: float
) -> list[Finding]:
    count = _count(run)
    if count.failed:
        return [count]
    asked = np.fft.rfft(run.program.current)
    lines = np.flatnonzero(np.abs(asked) > 0.1 * np.abs(asked).max())
    frequency = lines * run.program.fs / len(run.program.current)
    current, voltage = (_spectrum(run, each) for each in (run.current, run.voltage))
    impedance = voltage[lines] / current[lines]
    impedance *= np.exp(2j * np.pi * frequency * sampling.delay) / sampling.gain
    # The lowest line is the one that no filter, delay or capacitor has touched.
    followed = complex(current[lines[0]] / asked[lines[0]])
    return [
        count,
        _sign(followed, impedance[0]),
        _amplitude(followed, load),
        _resistance(abs(impedance[0]), load),
        _rate(run, speed),
        _join(run, current, lines, current_error),
        _phase(frequency, impedance, load),
        _step(run.voltage),
    ]


def _spectrum(run: Recording, samples: Floats) -> Complexes:
    """Of the mean period. The first is left out, because it holds the start-up transient."""
    return np.fft.rfft(samples.reshape(run.program.periods, -1)[1:].mean(axis=0))


def _count(run: Recording) -> Finding:
    received = int(np.isfinite(run.current).sum())
    seen = f"{received} of {run.program.samples} samples came back."
    flagged = f"The instrument flagged: {', '.join(sorted(run.flags))}. {REPORT}"
    good = received == len(run.current) == run.program.samples and not (run.fault or run.flags)
    return judge("Samples", good, seen, run.fault or (flagged if run.flags else REPORT))


def _sign(followed: complex, impedance: complex) -> Finding:
    if followed.real <= 0:
        return Finding("Sign", "FAIL", f"The current flows against its set-point. {REPORT}")
    good = impedance.real > 0
    seen = f"A positive current {'raises' if good else 'lowers'} the voltage."
    return judge("Sign", good, seen, "The sense leads are crossed: swap them.")


def _amplitude(followed: complex, load: Load) -> Finding:
    seen = f"The current is {abs(followed):.1%} of its set-point ({load.peak:.3g} A peak)."
    good = abs(abs(followed) - 1) <= AMPLITUDE_TOLERANCE
    return judge("Amplitude", good, seen, "Check the current leads.")


def _resistance(ohms: float, load: Load) -> Finding:
    seen = f"{ohms:.4g} ohm measured, {load.ohms:g} ohm stated."
    good = abs(ohms / load.ohms - 1) <= RESISTANCE_TOLERANCE
    return judge("Resistance", good, seen, "Check the value, and clip the sense leads to the load.")


def _rate(run: Recording, speed: float) -> Finding:
    """Samples can come late but never early, so the promptest block near each end is timed."""
    if math.isinf(speed):
        return Finding("Sample rate", "note", "Not timed, because the simulator ran flat out.")
    fs = run.program.fs
    clock, count = run.arrivals[:, 0] * speed, run.arrivals[:, 1]
    third = len(count) // 3
    if not third:
        return Finding("Sample rate", "FAIL", f"The samples came all at once. {REPORT}")
    lateness = clock - count / fs
    first, last = np.argmin(lateness[:third]), np.argmin(lateness[-third:]) - third
    rate = (count[last] - count[first]) / (clock[last] - clock[first])
    seen = f"{rate:.1f} Hz by this PC's clock, for {fs:.1f} Hz asked."
    return judge("Sample rate", abs(rate / fs - 1) <= RATE_TOLERANCE, seen, REPORT)


def _join(run: Recording, spectrum: Complexes, lines: np.ndarray, current_error: float) -> Finding:
    """Filters and delays keep to the excited lines. A gap or a slip at the join does not."""
    size = len(run.program.current)
    kept = np.zeros_like(spectrum)
    kept[0], kept[lines] = spectrum[0], spectrum[lines]
    expected = np.tile(np.fft.irfft(kept, size), run.program.periods - 1)
    errors = np.abs(run.current[size:] - expected)
    share = errors.max() / run.program.peak
    good = errors.max() <= JOIN_TOLERANCE * run.program.peak + current_error
    seen = f"The periods repeat to within {share:.1%} of the peak."
    where = f"The worst is sample {np.argmax(errors) % size} of {size} in a period. {REPORT}"
    return judge("Join", good, seen, where)


def _phase(frequency: Floats, impedance: Complexes, load: Load) -> Finding:
    degrees = np.angle(impedance, deg=True)
    worst = np.argmax(np.abs(degrees))
    seen = f"At most {degrees[worst]:+.2f} degrees, at {frequency[worst]:.3g} Hz."
    if load.kind != "resistor":
        return Finding("Phase", "note", f"{seen} It is judged on a resistor only.")
    mend = "A resistor has none. `warburg calibrate` corrects a delay between the channels."
    return judge("Phase", abs(degrees[worst]) <= PHASE_DEGREES, seen, mend)


def _step(voltage: Floats) -> Finding:
    """A converter's readings all lie whole steps apart."""
    gaps = np.diff(np.unique(voltage))
    step = gaps.min(initial=math.inf)
    near = gaps[gaps < 5.5 * step] / step
    if step < FINE_STEP or len(near) < 20 or np.abs(near - np.rint(near)).max() > 0.1:
        return Finding("Voltage step", "pass", "The readings show no coarse steps.")
    return Finding(
        "Voltage step",
        "note",
        f"The voltage comes in steps of {1e3 * step:.2g} mV. Choose a current that swings a cell "
        "by ten of them or more.",
    )
