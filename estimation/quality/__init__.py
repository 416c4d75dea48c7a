"""Checks of whether a measurement can be trusted."""
