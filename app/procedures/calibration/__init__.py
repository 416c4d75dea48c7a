"""Calibrating an instrument on a known resistor and a known dummy cell."""

from app.procedures.calibration.loads import Loads
from app.procedures.calibration.measuring import calibrate, calibration_setup, rates_of
from app.procedures.calibration.report import Report, calibrate_from_runs
