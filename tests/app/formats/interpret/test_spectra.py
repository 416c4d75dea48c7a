import numpy as np
import pytest

from app.formats import AmbiguousColumns, read
from tests.app.formats.samples import (
    SPECTRUM_HEADER,
    assert_spectrum,
    codes,
    read_one,
    refusal,
    rows,
    said,
    spectrum,
    write,
)

F, Z = spectrum()
DOWN = np.arange(25)
UP = DOWN[::-1]


def points(frequency, z, *others):
    return rows(frequency, z.real, z.imag, *others)


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("f/Hz,Z'/mohm,-Z''/mohm", (F, 1e3 * Z.real, -1e3 * Z.imag)),
        ("f/kHz,Re(Z)/mohm,Im(Z)", (F / 1e3, 1e3 * Z.real, 1e3 * Z.imag)),
        ("f (rad/s),|Z| (ohm),Phase (deg)", (2 * np.pi * F, abs(Z), np.angle(Z, deg=True))),
        ("f (Hz),Z (Ω),-Phase (rad)", (F, abs(Z), -np.angle(Z))),
        ("f/Hz,Re/ohm,-Im/ohm,Im/ohm", (F, Z.real, -Z.imag, Z.imag)),
    ],
)
def test_forms_of_an_impedance(tmp_path, header, columns):
    dataset = read_one(write(tmp_path, header, rows(*columns)))
    assert_spectrum(dataset, F, Z)
    assert codes(dataset) == []


@pytest.mark.parametrize("scale", [0.05, 1, 100, 3000, 1e5])
@pytest.mark.parametrize(
    "form",
    [
        lambda z: (z.real, z.imag),
        lambda z: (z.real, -z.imag),
        lambda z: (abs(z), np.angle(z, deg=True)),
        lambda z: (abs(z), -np.angle(z, deg=True)),
        lambda z: (abs(z), np.angle(z)),
    ],
)
def test_with_no_header_the_form_is_the_one_that_a_circuit_can_have(tmp_path, form, scale):
    z = scale * Z * (1 + [1e-3, 1e-3j] @ np.random.default_rng(0).normal(size=(2, 25)))
    dataset = read_one(write(tmp_path, rows(F, *form(z))))
    assert_spectrum(dataset, F, z)
    assert "columns_assumed" in codes(dataset)


@pytest.mark.parametrize("degrees", [True, False])
def test_a_small_phase_with_no_unit(tmp_path, degrees):
    z = Z + 0.2
    dataset = read_one(write(tmp_path, "f/Hz,|Z|/ohm,phase", rows(F, abs(z), np.angle(z, degrees))))
    assert_spectrum(dataset, F, z)
    assert f"phase in {'deg' if degrees else 'rad'}" in said(dataset)


def test_a_negated_column_under_a_plain_name_is_a_question(tmp_path):
    path = write(tmp_path, SPECTRUM_HEADER, points(F, Z.conj()))
    assert "--columns -imag=3; if not, imag=3" in refusal(path, AmbiguousColumns)
    assert_spectrum(read_one(path, columns={"-imag": 3}), F, Z)
    assert codes(read_one(path, columns={"imag": 3})) == ["imag_sign"]


def test_a_truly_inductive_band_is_read(tmp_path):
    s = 2j * np.pi * 1e3 * F
    z = 0.015 + 2e-7 * s + 0.01 * s / (s + 1e4)
    assert_spectrum(read_one(write(tmp_path, SPECTRUM_HEADER, points(1e3 * F, z))), 1e3 * F, z)


@pytest.mark.parametrize(
    "orders",
    [
        (DOWN, DOWN, DOWN),
        (UP, UP),
        (DOWN, UP),
        (DOWN, UP[1:]),
        (DOWN, DOWN[:5]),
        (DOWN[:9], DOWN),
        (DOWN[::8], DOWN[::8]),
    ],
)
def test_repeated_sweeps_are_told_apart(tmp_path, orders):
    body = [points(F[order], (1 + k) * Z[order]) for k, order in enumerate(orders)]
    datasets = read(write(tmp_path, SPECTRUM_HEADER, *body))
    assert datasets[1].name == "data.csv, sweep 2"
    for k, (dataset, order) in enumerate(zip(datasets, orders, strict=True)):
        assert_spectrum(dataset, F[order], (1 + k) * Z[order])


@pytest.mark.parametrize(
    "order",
    [np.random.default_rng(0).permutation(25), np.r_[12:25, 0:12], np.r_[0:10, 11, 10, 12:25]],
)
def test_one_sweep_in_another_order_stays_one(tmp_path, order):
    assert_spectrum(read_one(write(tmp_path, SPECTRUM_HEADER, points(F[order], Z[order]))), F, Z)


@pytest.mark.parametrize("labels", [[80] * 25, [0.8] * 25, ["80%"] * 25, [80] + [""] * 24])
def test_spectra_by_soc(tmp_path, labels):
    other = [str(label).replace("8", "3") for label in labels]
    high, low = read(
        write(tmp_path, f"{SPECTRUM_HEADER},SOC", points(F, Z, labels), points(F, 2 * Z, other))
    )
    assert (high.soc_percent, low.soc_percent, low.name) == (80, 30, "data.csv, SOC 30 %")
    assert_spectrum(low, F, 2 * Z)


def test_interleaved_spectra_need_their_label(tmp_path):
    body = points(np.repeat(F, 2), np.outer(Z, [1, 2]).ravel(), [80, 30] * 25)
    path = write(tmp_path, f"{SPECTRUM_HEADER},Level", body)
    assert "--columns soc=COLUMN" in refusal(path)
    _, low = read(write(tmp_path, f"{SPECTRUM_HEADER},SOC (%)", body))
    assert_spectrum(low, F, 2 * Z)


def test_spectra_side_by_side(tmp_path):
    body = points(F, Z, F / 2, 2 * Z.real, 2 * Z.imag)
    first, second = read(write(tmp_path, f"{SPECTRUM_HEADER},{SPECTRUM_HEADER}", body))
    assert_spectrum(first, F, Z)
    assert_spectrum(second, F / 2, 2 * Z)


def test_repeats_of_a_frequency_are_averaged_with_their_uncertainty(tmp_path):
    body = points(np.repeat(F, 2), np.outer(Z, [0.999, 1.001]).ravel(), [2.0] * 50)
    dataset = read_one(write(tmp_path, f"{SPECTRUM_HEADER},std (mohm)", body))
    assert_spectrum(dataset, F, Z)
    np.testing.assert_allclose(dataset.spectrum.std, 2e-3 / np.sqrt(2))
    assert codes(dataset) == ["repeated_frequency"]


def test_two_points_are_no_spectrum(tmp_path):
    assert "only 2 points" in refusal(write(tmp_path, SPECTRUM_HEADER, points(F, Z)[:2]))


def test_sweeps_shuffled_into_each_other_are_refused(tmp_path):
    order = np.random.default_rng(0).permutation(50)
    body = points(np.r_[F, F][order], np.r_[Z, 2 * Z][order])
    assert "nothing says which belong together" in refusal(write(tmp_path, SPECTRUM_HEADER, body))
