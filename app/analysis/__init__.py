"""Datasets and their fits."""

from app.analysis.as_json import result_json
from app.analysis.fits import NO_OPTIONS, analyse, outside_band
from app.analysis.many import Attempt, analyse_all, with_drt
from app.analysis.tracking import windows
