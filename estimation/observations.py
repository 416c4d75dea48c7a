"""What a parametric estimator is given, whether it came from a record or a spectrum."""

from dataclasses import dataclass

from estimation.support.arrays import Complexes, Floats


@dataclass(frozen=True, eq=False)
class Observations:
    """Current and voltage at some frequencies, with V = Z I + nuisance @ c + noise.

    The variances are E|noise|^2 of these very values, and `covariance` is E[noise_V noise_I*].
    With `noise_known` false they are only relative weights, and the residuals set their scale.
    `noise_level` is then the factor on them that the data shows with no model, if it does.
    `nuisance` has one column for each transient or drift term; its coefficients c are real.
    A spectrum has a current of one with no variance.
    """

    frequency: Floats
    current: Complexes
    voltage: Complexes
    current_variance: Floats
    voltage_variance: Floats
    covariance: Complexes
    noise_known: bool = True
    nuisance: Complexes | None = None
    noise_level: float | None = None
