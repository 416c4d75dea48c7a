"""Instruments, real and simulated, behind one protocol."""

from drivers.protocol import Block, Capabilities, InstrumentError, Limits, Potentiostat, Program

__all__ = ["Block", "Capabilities", "InstrumentError", "Limits", "Potentiostat", "Program"]
