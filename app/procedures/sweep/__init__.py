"""Measuring at several states of charge, unattended."""

from app.procedures.sweep.starting import resume, sweep
