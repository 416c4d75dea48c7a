import numpy as np
import pytest

from estimation import fit
from tests.estimation.simulated import multisine, run, truth


def test_the_m50lt_follows_the_spectra_that_it_was_fitted_to(shared_data):
    path = shared_data / "spectra/lgm50lt_eis_all_soc.csv"
    rows = np.loadtxt(path, delimiter=",", skiprows=1)
    for soc in range(10, 100, 10):
        frequency, real, imaginary = rows[rows[:, 0] == soc, 1:].T
        found = truth(frequency, preset="m50lt", soc=soc)
        assert found == pytest.approx(real + 1j * imaginary, rel=0.013)


def test_the_m50lt_plays_as_its_closed_form_and_no_randles_circuit_fits_it():
    signal = multisine(4, 5000, minimise_crest=False)
    result = fit(*run(signal, 4, preset="m50lt", soc=35, voltage_noise=1e-5), signal.fs)
    measured = result.nonparametric
    expected = truth(measured.frequency, preset="m50lt", soc=35)
    assert measured.impedance == pytest.approx(expected, rel=1e-3)
    assert "misfit" in {notice.code for notice in result.warnings}
