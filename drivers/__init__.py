"""Instruments, real and simulated, behind one protocol."""

from drivers.protocol import InstrumentError, Program

__all__ = ["InstrumentError", "Program"]
