"""Datasets and their fits."""

from app.analysis.fits import NO_OPTIONS, analyse, result_json
from app.analysis.many import Attempt, analyse_all
