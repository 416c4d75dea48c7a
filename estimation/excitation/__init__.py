"""Currents to excite a cell with: one zero-mean period, scaled to an RMS."""

from estimation.excitation.designs import multisine, noise, pulse_multisine, pulses, waveform
from estimation.excitation.signal import Excitation, oversample

__all__ = [
    "Excitation",
    "multisine",
    "noise",
    "oversample",
    "pulse_multisine",
    "pulses",
    "waveform",
]
