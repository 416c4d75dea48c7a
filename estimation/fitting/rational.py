"""The methods `tls` and `wtls`: the paper's rational function in sqrt(s), as a result."""

from dataclasses import replace

import numpy as np

from estimation.circuits import get_circuit
from estimation.fitting import notices
from estimation.fitting.above_band import ends_below_the_arc
from estimation.fitting.cost import Cost
from estimation.fitting.equation_error import RationalFit, fit_equation_error
from estimation.fitting.misfit import NEGLIGIBLE, judge
from estimation.fitting.parameters import circuit_result, parameter_table
from estimation.fitting.uncertainty import WIDEST_LOG
from estimation.instrument.sampling import Sampling
from estimation.observations import Observations
from estimation.results import FitResult, Spectrum

# From the estimator's Rs, Rct, Cdl, sigma to the order of the circuit's notation.
_ORDER = [0, 1, 3, 2]


def fit_rational(
    data: Observations,
    measured: Spectrum,
    method: str,
    orders: tuple[int, int, int],
    iterations: int,
) -> FitResult:
    """The curve is the rational function. Only Na = Nb = 3 gives circuit values as well."""
    curve = fit_equation_error(
        data, weighted=method == "wtls", orders=orders, iterations=iterations
    )
    cost = Cost(data, Sampling(), None)
    misfit = judge(cost, cost.residuals(curve.impedance(data.frequency)), len(curve.covariance))
    # The estimator has allowed for the misfit's size, but not for its smoothness.
    curve = replace(curve, covariance=curve.covariance * misfit.alike)
    warnings = tuple(notices.misfit(f"The {method} fit", misfit, measured, curve, notices.TRY_ML))
    if tuple(orders[:2]) != (3, 3):
        return replace(_as_coefficients(curve, measured, method), warnings=warnings)

    circuit = get_circuit("randles")
    values = np.array(curve.randles())[_ORDER]
    covariance = curve.randles_covariance()[_ORDER][:, _ORDER]
    unknown = ~(covariance.diagonal() < (WIDEST_LOG * values) ** 2)
    # The recovery can end with a value that is as good as absent, and call that exact.
    slopes = circuit.slopes(values, measured.frequency)
    unknown |= (np.abs(slopes) <= NEGLIGIBLE * np.abs(measured.impedance)).all(axis=1)
    missed = ends_below_the_arc(circuit, values, ~unknown, measured.frequency)
    if missed:
        unknown[circuit.names.index("Rs")] = True
        warnings += (notices.arc_above_band(circuit, measured.frequency[-1]),)
    covariance[unknown] = covariance[:, unknown] = np.nan
    return circuit_result(
        "randles", method, circuit, values, covariance, measured, curve, warnings, (), missed
    )


def _as_coefficients(curve: RationalFit, measured: Spectrum, method: str) -> FitResult:
    below, above = range(2, len(curve.a) + 1), range(len(curve.b))
    names = [f"a{n}" for n in below] + [f"b{n}" for n in above]
    units = [f"s^{(n - 1) / 2:g}" for n in below]
    units += ["ohm" if n == 1 else f"ohm s^{(n - 1) / 2:g}" for n in above]
    table = parameter_table(names, units, np.append(curve.a[1:], curve.b), curve.covariance)
    return FitResult("rational", method, "", table, curve.covariance, measured, curve)
