"""Plots that draw results and samples."""
