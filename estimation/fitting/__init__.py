"""Parametric estimation: a circuit's values and their uncertainty, with no starting guess."""

from estimation.fitting.common import as_common, common_model
from estimation.fitting.fit import fit_observations
from estimation.fitting.resonance import on_one_arc
