"""Datasets and their fits."""

from app.analysis.fits import NO_OPTIONS, Attempt, analyse, analyse_all, result_json
