import cmath

import numpy as np
import pytest

from estimation import InputError
from estimation.circuits import MODELS, Element, Parallel, Series, get_circuit
from estimation.circuits.arcs import fastest_first
from estimation.circuits.circuit import evaluate
from estimation.circuits.elements import Axis

LINES = np.geomspace(1e-3, 1e3, 13)
NESTED = "L0-p(R1-p(R2-Ws2,CPE2),C1,W3-L3)-Wo4"


@pytest.mark.parametrize(
    ("notation", "values", "formula"),
    [
        ("R0", [2], lambda s: 2),
        ("C0", [2], lambda s: 1 / (2 * s)),
        ("L0", [2], lambda s: 2 * s),
        ("CPE0", [2, 0.7], lambda s: 1 / (2 * s**0.7)),
        ("W0", [2], lambda s: 2 * cmath.sqrt(2 / s)),
        ("Wo0", [2, 3], lambda s: 2 / cmath.sqrt(3 * s) / cmath.tanh(cmath.sqrt(3 * s))),
        ("Ws0", [2, 3], lambda s: 2 / cmath.sqrt(3 * s) * cmath.tanh(cmath.sqrt(3 * s))),
        ("Wsph0", [2, 3], lambda s: 2 / (cmath.sqrt(3 * s) / cmath.tanh(cmath.sqrt(3 * s)) - 1)),
        ("randles", [1, 2, 3, 4], lambda s: 1 + 1 / (1 / (2 + 3 * cmath.sqrt(2 / s)) + 4 * s)),
        ("p(R1,R2,C1-R3)", [1, 2, 3, 4], lambda s: 1 / (1 + 1 / 2 + 1 / (4 + 1 / (3 * s)))),
    ],
)
def test_impedance_matches_the_closed_form(notation, values, formula):
    expected = [formula(2j * np.pi * f) for f in LINES]
    np.testing.assert_allclose(get_circuit(notation).impedance(values, LINES), expected, rtol=1e-12)


@pytest.mark.parametrize("model", [*MODELS, NESTED, "La0-p(G1,Gs2)-TLMQ3-Wsph4"])
def test_derivatives_match_finite_differences(model):
    circuit = get_circuit(model)
    size = len(circuit.names)
    x = np.random.default_rng(0).uniform(0.4, 0.9, size)
    jacobian = np.empty((size, LINES.size), complex)
    z = evaluate(circuit.root, circuit.values(x), Axis(LINES), jacobian)
    for row, step in zip(jacobian, 1e-6 * np.eye(size), strict=True):
        up, down = (circuit.impedance(circuit.values(x + way * step), LINES) for way in (1, -1))
        assert np.abs((row - (up - down) / 2e-6) / z).max() < 1e-7


@pytest.mark.parametrize(
    ("kind", "values"),
    [("G", [2, 0.3]), ("Gs", [2, 0.3, 1.7]), ("La", [0.02, 0.8]), ("TLMQ", [2, 0.3, 0.8])],
)
def test_elements_are_those_of_impedance_py(kind, values):
    theirs = pytest.importorskip("impedance.models.circuits.elements").circuit_elements[kind]
    ours = get_circuit(f"{kind}1").impedance(values, LINES)
    np.testing.assert_allclose(ours, theirs(values, LINES.tolist()), rtol=1e-10)


def test_a_sphere_fills_up_like_a_capacitor():
    s = 2j * np.pi * 1e-9
    z = get_circuit("Wsph0").impedance([2, 3], 1e-9)
    assert (z.real, z.imag) == pytest.approx((2 / 5, (2 / s).imag), rel=1e-6)


def test_a_named_model_can_do_without_elements():
    assert get_circuit("one-arc-no-l-no-c").names == ("Rs", "R1", "Q1", "alpha1", "Qd", "alpha_d")
    with pytest.raises(InputError, match="no model"):
        get_circuit("randles-no-c")


def test_impedance_takes_any_frequency():
    circuit = get_circuit("rc")
    assert circuit.impedance([1, 2, 3], 0) == pytest.approx(3)
    assert circuit.impedance([1, 2, 3], -1) == np.conj(circuit.impedance([1, 2, 3], 1))
    assert get_circuit("resistor").impedance([1], np.ones((2, 3))).shape == (2, 3)
    with pytest.raises(InputError, match="takes 3 values"):
        circuit.impedance([1, 2], 1)


def test_names_and_tree_follow_the_notation():
    circuit = get_circuit(" R_0 - p (R1, CPE1) - Wo1 ")
    assert circuit.notation == "R_0-p(R1,CPE1)-Wo1"
    assert circuit.names == ("R_0", "R1", "CPE1_0", "CPE1_1", "Wo1_0", "Wo1_1")
    assert circuit.units[-3:] == ("", "ohm", "s")
    assert isinstance(circuit.root, Series)
    assert [type(part) for part in circuit.root.parts] == [Element, Parallel, Element]
    assert get_circuit("Randles").names == ("Rs", "Rct", "sigma", "Cdl")


@pytest.mark.parametrize(
    ("notation", "cause"),
    [
        ("", "no model"),
        ("randels", "no model 'randels'. Choose auto, resistor"),
        ("R0-", "ends where"),
        ("R0-p(R1,C1", "not closed"),
        ("R0-p(R1)", "two or more"),
        ("R0-p(R1,C1))", "found '\\)'"),
        ("R0+R1", "found '\\+'"),
        ("R0-R0", "appears twice"),
        ("R0-X1", "no element 'X'"),
        ("R0-Zarc1", r"use p\(R1,CPE1\)"),
        ("R0-print(1)", "no element 'print'"),
        ("p (" * 300 + "R0", "too long"),
        ("-".join(f"R{n}" for n in range(41)), "41 parameters"),
    ],
)
def test_a_bad_circuit_is_refused_with_the_cause(notation, cause):
    with pytest.raises(InputError, match=cause):
        get_circuit(notation)


@pytest.mark.parametrize(
    ("notation", "given", "expected"),
    [
        ("p(R1,C1)-R0-p(C2,R2)", [1, 5, 9, 0.1, 2], [2, 0.1, 9, 5, 1]),
        # (RQ)^(1/alpha) is 0.2 and 0.09, though RQ is 0.2 and 0.3.
        ("p(R1,CPE1)-p(R2,CPE2)", [1, 0.2, 1, 1, 0.3, 0.5], [1, 0.3, 0.5, 1, 0.2, 1]),
        ("p(R1-C1,R2-C2)", [3, 4, 1, 2], [1, 2, 3, 4]),
        ("Wo1-Wo2", [1, 9, 2, 3], [2, 3, 1, 9]),
        ("p(R1,C1)-p(R2-W2,C2)", [5, 5, 1, 1, 1], [5, 5, 1, 1, 1]),
    ],
)
def test_alike_parts_are_ordered_by_time_constant(notation, given, expected):
    circuit, values = get_circuit(notation), np.array(given, dtype=float)
    ordered = values[fastest_first(circuit, values, np.ones(values.size, bool))]
    assert list(ordered) == expected
    np.testing.assert_allclose(circuit.impedance(ordered, LINES), circuit.impedance(values, LINES))
