"""Every rule that protects the cell, for every driver. bench.py applies them."""

import math
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from drivers import InstrumentError, Program
from drivers.protocol import Block, Limits, LinkLost
from estimation.support.arrays import Floats

STALL_SECONDS = 5.0
# A reading may pass the current limit by this fraction, for noise and gain error.
CURRENT_SLACK = 0.02
# The current is compared with its set-point over stretches of at least this length.
FOLLOW_SECONDS = 0.5
FOLLOW_SAMPLES = 10
# An instrument's readings may lead or trail its set-points by this much.
SKEW_SECONDS = 0.01
SKEW_SAMPLES = 2


class SafetyStop(InstrumentError):
    """Going on might harm the cell, or record nonsense."""


class Stalled(SafetyStop, LinkLost):
    """A link that delivers nothing is as lost as one that is cut."""


def check_resting_voltage(voltage: float, limits: Limits) -> None:
    mend = "Check the leads, and that these are the limits of the cell that is attached."
    _check_voltage("The open-circuit voltage is", voltage, limits, mend)


def check_voltages(voltages: Floats, limits: Limits) -> None:
    """Invalid readings are passed over."""
    outside = voltages[(voltages < limits.min_voltage) | (voltages > limits.max_voltage)]
    if len(outside):
        worst = outside.min() if outside.min() < limits.min_voltage else outside.max()
        mend = "Lower the current, or measure further from full and empty."
        _check_voltage("The voltage reached", float(worst), limits, mend)


def _check_voltage(subject: str, voltage: float, limits: Limits, mend: str) -> None:
    if limits.min_voltage <= voltage <= limits.max_voltage:
        return
    if limits.min_voltage <= -voltage <= limits.max_voltage and limits.min_voltage > 0:
        mend = "The leads look reversed: swap them."
    elif abs(voltage) < 0.2 * limits.min_voltage or not math.isfinite(voltage):
        mend = "A lead looks open, or no cell is attached: check all four."
    raise SafetyStop(
        f"{subject} {voltage:.3f} V, outside the cell's window of "
        f"{limits.min_voltage:g} to {limits.max_voltage:g} V. {mend}"
    )


def charge_swing(current: Floats, fs: float) -> float:
    """How far apart, in C, the fullest and the emptiest moments of one period are."""
    return float(np.ptp(np.cumsum(current - current.mean()))) / fs


def check_program(program: Program, limits: Limits, instrument_limit: float) -> None:
    if program.samples < 1 or not math.isfinite(program.peak):
        raise SafetyStop("The waveform is empty or holds values that are not numbers.")
    for owner, limit in (("cell", limits.max_current), ("instrument", instrument_limit)):
        if program.peak > limit:
            raise SafetyStop(
                f"The current peaks at {program.peak:.3g} A, above the {owner}'s limit of "
                f"{limit:g} A. Lower the current."
            )


class Guard:
    """Watches one program's stream. `now` is any clock that stands still during a pause."""

    def __init__(self, program: Program, limits: Limits, current_error: float, now: float) -> None:
        self._program = program
        self._limits = limits
        self._peak = program.peak
        self._error = current_error
        self._began = self._heard = now
        self._received = 0
        self._unjudged: list[Floats] = []

    def check(self, block: Block) -> None:
        if not len(block):
            return
        self._check_limits(block)
        if block.start != self._received:
            raise SafetyStop(
                f"Samples are missing: the instrument went from number {self._received} to "
                f"{block.start}. Check its link, or lower the sample rate."
            )
        self._received += len(block)
        self._check_following(block)

    def check_clock(self, block: Block, now: float, speed: float, real_time: bool) -> None:
        if len(block):
            self._heard = now
        patience = STALL_SECONDS + 3 / (self._program.fs * min(speed, 1))
        # A stream that only trickles leaves the cell as unwatched as one that has stopped.
        behind = 0.995 * (now - self._began) - self._received / self._program.fs
        if now - self._heard > patience or (real_time and behind > 2 * patience):
            raise Stalled(
                "The stream of samples stalled, so the cell could not be watched. "
                "Check the instrument's link, or lower the sample rate."
            )

    def _check_limits(self, block: Block) -> None:
        limits = self._limits
        peak = float(np.abs(block.current).max())
        if not math.isfinite(peak + float(block.voltage.sum())):
            raise SafetyStop("The instrument gave an invalid reading. Check the leads.")
        check_voltages(block.voltage, limits)
        if peak > limits.max_current * (1 + CURRENT_SLACK) + self._error:
            raise SafetyStop(
                f"The current reached {peak:.3g} A, above the cell's limit of "
                f"{limits.max_current:g} A. Check the instrument on a dummy cell."
            )

    def _check_following(self, block: Block) -> None:
        program = self._program
        self._unjudged.append(block.current)
        if sum(map(len, self._unjudged)) < max(FOLLOW_SAMPLES, FOLLOW_SECONDS * program.fs):
            return
        measured = np.concatenate(self._unjudged)
        self._unjudged.clear()
        skew = max(SKEW_SAMPLES, round(SKEW_SECONDS * program.fs))
        index = np.arange(self._received - len(measured) - skew, self._received + skew)
        playing = (index >= 0) & (index < program.samples)
        wanted = np.where(playing, program.current[index % len(program.current)], 0.0)
        # The second term stands in for the offset of an instrument that states none.
        noise = self._error + 0.02 * self._peak + min(1e-3 * self._limits.max_current, 0.005)
        if not _follows(measured, wanted, skew, noise):
            raise SafetyStop(
                f"The current does not follow its set-point: {_rms(measured):.3g} A RMS flowed "
                f"for {_rms(wanted):.3g} A asked. Check the current leads and their polarity."
            )


def _follows(measured: Floats, wanted: Floats, skew: int, noise: float) -> bool:
    """`wanted` reaches `skew` samples past each end of `measured`."""
    size = _rms(wanted)
    if _rms(measured - wanted[skew:-skew]) <= 0.1 * size + noise:
        return True
    shifted = sliding_window_view(wanted, len(measured))
    # A slow current must lie among its nearby set-points. A fast one always does, so it must
    # also resemble them at one shift, or half-way between two.
    outside = measured - np.clip(measured, shifted.min(axis=0), shifted.max(axis=0))
    closest = min(
        _rms(measured - candidate)
        for early, late in pairwise(shifted)
        for candidate in (early, (early + late) / 2)
    )
    return _rms(outside) <= 0.1 * size + noise and closest <= 0.5 * size + noise


def _rms(values: Floats) -> float:
    return math.sqrt(float(values @ values) / len(values))
