"""Calibrating an instrument on a known resistor and a known dummy cell."""

from app.calibration.loads import Loads
from app.calibration.measuring import calibrate, calibration_setup
from app.calibration.report import Report, calibrate_from_runs
