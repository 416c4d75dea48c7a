"""Parametric estimation: a circuit's values and their uncertainty, with no starting guess."""

from estimation.fitting.fit import fit_observations
from estimation.fitting.selection import as_common, common_model
