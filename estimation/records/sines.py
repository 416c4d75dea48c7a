"""Find the sines that a current plays one after another."""

from dataclasses import dataclass

import numpy as np

from estimation.support.arrays import Floats, Integers

# A swing counts once the current passes its level by so many times its noise, kept between these
# shares of the largest swing.
ABOVE_NOISE = 5.0
HYSTERESIS = (0.01, 0.25)
FEWEST_SAMPLES = 12
# As shares of the amplitude: how far a sine may be missed in RMS, and by one sample.
ROUGHEST = 0.08
BREAK = 0.1
# So many half cycles in a row that start no sine show a current of another kind.
MOST_FAILURES = 12
# The sines must hold this share of the current's power.
LEAST_COVER = 0.8
# The ends of a sine are found only roughly, so this much of a cycle is left out at each.
MARGIN = 0.06


@dataclass(frozen=True)
class Sine:
    """The samples from `start` up to `end` follow a sine of `omega` radians a sample."""

    start: int
    end: int
    omega: float


def find_sines(current: Floats) -> list[Sine]:
    """Each of at least a cycle and a half. There are none in a current of any other kind."""
    centred = current - np.median(current)
    crossings = _crossings(centred)
    sines: list[Sine] = []
    index = failures = 0
    while index + 2 < len(crossings) and failures < MOST_FAILURES:
        # A fast sine needs more than one cycle to show its frequency.
        last = max(index + 2, int(np.searchsorted(crossings, crossings[index] + FEWEST_SAMPLES)))
        if last >= len(crossings):
            break
        start, end = int(crossings[index]), int(crossings[last])
        seed = Sine(start, end, np.pi * (last - index) / (end - start))
        sine = _grown(centred, seed, sines[-1].end if sines else 0)
        if sine and (sine.end - sine.start) * sine.omega > 2.9 * np.pi:
            sines.append(sine)
            index, failures = int(np.searchsorted(crossings, sine.end)), 0
        else:
            index, failures = index + 1, failures + 1
    covered = sum(np.square(centred[each.start : each.end]).sum() for each in sines)
    if covered <= LEAST_COVER * (centred @ centred):
        return []
    return [_trimmed(centred, each) for each in sines]


def _trimmed(values: Floats, sine: Sine) -> Sine:
    margin = round(MARGIN * 2 * np.pi / sine.omega) + 1
    start, end = sine.start + margin, sine.end - margin
    return Sine(start, end, _fitted(values[start:end], sine.omega)[0])


def _crossings(centred: Floats) -> Integers:
    """The first sample of each swing."""
    size = np.abs(centred)
    # Fourth differences take out a slow sine, and their median size is 5.6 times the noise.
    noise = np.median(np.abs(np.diff(centred, 4)[:: len(size) // 1000 + 1])) / 5.6
    beyond = np.flatnonzero(
        size > np.clip(ABOVE_NOISE * noise, *np.multiply(HYSTERESIS, size.max()))
    )
    side = centred[beyond] > 0
    return beyond[np.append(True, side[1:] != side[:-1])[: len(side)]]


def _grown(values: Floats, sine: Sine, earliest: int) -> Sine | None:
    """The seed, extended both ways for as long as the samples follow it. None if it is no sine."""
    while True:
        omega, (cosine, sinus, level), rms = _fitted(values[sine.start : sine.end], sine.omega)
        amplitude = np.hypot(cosine, sinus)
        if not (rms < ROUGHEST * amplitude and 0 < omega < np.pi):
            return None
        length = sine.end - sine.start
        places = np.arange(max(sine.start - length, earliest), min(sine.end + length, len(values)))
        phase = omega * (places - sine.start)
        misses = np.abs(values[places] - cosine * np.cos(phase) - sinus * np.sin(phase) - level)
        off = places[misses > max(BREAK * amplitude, 5 * rms)]
        start = int(off[off < sine.start].max(initial=places[0] - 1)) + 1
        end = int(off[off >= sine.end].min(initial=places[-1] + 1))
        if end - start <= length:
            return Sine(sine.start, sine.end, omega)
        sine = Sine(start, end, omega)


def _fitted(values: Floats, omega: float) -> tuple[float, Floats, float]:
    """By Gauss-Newton: the frequency, the cosine's, sine's and level's sizes, and the RMS left."""
    time, slope = np.arange(len(values)), np.zeros(len(values))
    for _ in range(5):
        cosine, sinus = np.cos(omega * time), np.sin(omega * time)
        terms = np.array([cosine, sinus, np.ones(len(time)), slope])
        sizes = np.linalg.lstsq(terms.T, values)[0]
        omega += sizes[3] / len(time)
        slope = time / len(time) * (sizes[1] * cosine - sizes[0] * sinus)
    return float(omega), sizes[:3].astype(float), float((values - sizes @ terms).std())
