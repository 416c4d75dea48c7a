"""Gamry Interface 5000, through GamryCOM. It has run only against a stand-in for GamryCOM."""

from drivers.gamry.driver import Driver, Settings
