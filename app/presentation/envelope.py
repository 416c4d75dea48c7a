"""Streams and spectra thinned for the screen, with every peak kept."""

import numpy as np

from estimation.support.arrays import Floats

BINS = 700
# Times, and the lowest and the highest value around each.
Extremes = tuple[Floats, Floats, Floats]


class Envelope:
    """The lowest and the highest sample in each of BINS slices of time.

    It covers the last `span` seconds or, with `grow`, everything: then the slices double in
    width whenever they are full.
    """

    def __init__(self, span: float, *, grow: bool = False) -> None:
        self.width = span / BINS
        self._grow = grow
        self._first = 0
        self._low = np.full(BINS, np.nan)
        self._high = np.full(BINS, np.nan)

    @property
    def span(self) -> float:
        return self.width * BINS

    def add(self, time: float, fs: float, values: Floats) -> None:
        if not len(values):
            return
        end = time + (len(values) - 1) / fs
        self._make_room(end)
        bins = np.arange(max(int(time / self.width), self._first), int(end / self.width) + 1)
        starts = np.ceil((bins * self.width - time) * fs - 1e-6).clip(0, len(values) - 1)
        # With few samples a second, most slices get none.
        used = np.diff(starts, append=len(values)) > 0
        at, starts = bins[used] - self._first, starts[used].astype(np.intp)
        if len(at):
            self._low[at] = np.fmin(self._low[at], np.fmin.reduceat(values, starts))
            self._high[at] = np.fmax(self._high[at], np.fmax.reduceat(values, starts))

    def extremes(self) -> Extremes:
        filled = np.flatnonzero(np.isfinite(self._low))
        return (filled + self._first + 0.5) * self.width, self._low[filled], self._high[filled]

    def _make_room(self, time: float) -> None:
        while self._grow and int(time / self.width) >= BINS:
            self.width *= 2
            self._low = _padded(np.fmin(self._low[::2], self._low[1::2]))
            self._high = _padded(np.fmax(self._high[::2], self._high[1::2]))
        shift = int(time / self.width) - (self._first + BINS - 1)
        if shift > 0:
            self._first += shift
            self._low = _padded(self._low[shift:])
            self._high = _padded(self._high[shift:])


def _padded(values: Floats) -> Floats:
    return np.concatenate([values, np.full(BINS - len(values), np.nan)])


def thinned(values: Floats, fs: float) -> Extremes:
    """A whole waveform for the screen."""
    if len(values) <= 2 * BINS:
        return np.arange(len(values)) / fs, values, values
    envelope = Envelope(len(values) / fs)
    envelope.add(0.0, fs, values)
    return envelope.extremes()


def strongest(frequency: Floats, amplitude: Floats, most: int = 400) -> np.ndarray:
    """Indices of the highest line in each of `most` slices of a logarithmic frequency axis."""
    if len(frequency) <= most:
        return np.arange(len(frequency))
    edges = np.geomspace(frequency[0], frequency[-1], most, endpoint=False)
    starts = np.unique(np.searchsorted(frequency, edges))
    known = np.nan_to_num(amplitude, nan=-np.inf)
    peaks = np.repeat(np.maximum.reduceat(known, starts), np.diff(starts, append=len(known)))
    at_peak = np.flatnonzero(known == peaks)
    return at_peak[np.searchsorted(at_peak, starts)]
