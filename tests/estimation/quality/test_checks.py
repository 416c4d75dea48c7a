"""Each check fires on its own fault, and stays quiet otherwise."""

import numpy as np
import pytest

from estimation import fit
from tests.estimation.simulated import multisine, run
from tests.estimation.synthetic import SMALL, record, response

SHORT = {"period": 20, "minimise_crest": False}


def checks(result):
    return {check.code: check for check in result.quality.checks}


def failed(result):
    codes = {check.code for check in result.quality.checks if not check.passed}
    assert codes <= {notice.code for notice in result.warnings}
    return codes


@pytest.fixture
def clean():
    return record(cell=SMALL, samples=4000, periods=8, snr=200)


def test_a_clean_record_passes_every_check(clean):
    result = fit(*clean, 200)
    assert checks(result).keys() == {
        *("reversed_sign", "clipping", "noise", "drift", "even_distortion", "odd_distortion"),
        *("period_change", "outlying_period", "channel_delay", "kramers_kronig"),
    }
    assert not result.warnings


def test_few_clean_simulated_runs_raise_any_warning():
    cells = [{"preset": "paper"}, {"soc": 10}, {"soc": 90}]
    signal = multisine(**SHORT)
    results = [fit(*run(signal, seed=seed, **cell), 200) for cell in cells for seed in range(20)]
    assert np.mean([bool(result.warnings) for result in results]) < 0.05


def test_the_snr_of_each_line_matches_the_noise():
    # Each of 76 lines holds 1/76 of the power, and each of 20,000 bins as much of the noise.
    current, voltage = record(cell=lambda frequency: 1 + 0 * frequency, samples=8000)
    result = fit(current, voltage, 200, model="resistor")
    assert np.median(result.quality.snr) == pytest.approx(50 * np.sqrt(20_000 / 76 / 2), rel=0.05)
    assert failed(fit(*record(samples=2000, snr=3), 200)) == {"noise"}


@pytest.mark.parametrize(("power", "kind", "other"), [(2, "even", "odd"), (3, "odd", "even")])
def test_even_and_odd_distortion_are_told_apart(clean, power, kind, other):
    current, voltage = clean
    linear = voltage - voltage.mean()
    bend = (linear / linear.std()) ** power
    result = fit(current, voltage + 0.02 * linear.std() * bend, 200)
    # For a Gaussian signal, x^n holds n! of power that is no copy of x.
    found = checks(result)
    assert found[f"{kind}_distortion"].value == pytest.approx(
        2 * np.sqrt(2 * 3 ** (power - 2)), 0.4
    )
    assert not found[f"{kind}_distortion"].passed
    assert found[f"{other}_distortion"].passed
    lines = result.quality.lines
    loudest = {each: lines.voltage[lines.kind == each].max() for each in (kind, other)}
    assert loudest[kind] > 5 * loudest[other]


@pytest.mark.parametrize(
    ("settings", "codes"),
    [
        ({"nonlinearity": 1}, set()),
        ({"nonlinearity": 20}, {"odd_distortion"}),
        ({"nonlinearity": 20, "transfer_coefficient": 0.3}, {"odd_distortion", "even_distortion"}),
    ],
)
def test_butler_volmer_kinetics_show_only_when_driven_hard(settings, codes):
    assert failed(fit(*run(multisine(**SHORT), **settings), 200)) - {"kramers_kronig"} == codes


def test_an_impedance_that_changes_over_the_periods(clean):
    current, voltage = clean
    result = fit(current, 3.7 + (voltage - 3.7) * np.linspace(0.98, 1.02, len(voltage)), 200)
    assert failed(result) == {"period_change"}
    assert checks(result)["period_change"].value == pytest.approx(4 * 7 / 8, rel=0.15)


def test_an_outlying_period_is_named(clean):
    current, voltage = clean
    voltage[8500:8700] += 0.005
    result = fit(current, voltage, 200)
    assert "outlying_period" in failed(result)
    assert "period 3 the voltage" in checks(result)["outlying_period"].message


@pytest.mark.parametrize("channel", ["current", "voltage"])
def test_clipping_is_counted_and_its_channel_named(clean, channel):
    samples = dict(zip(("current", "voltage"), clean, strict=True))
    samples[channel] = np.minimum(samples[channel], np.quantile(samples[channel], 0.98))
    check = checks(fit(**samples, fs=200))["clipping"]
    assert not check.passed and f"The {channel} is clipped" in check.message
    assert check.value == pytest.approx(2, rel=0.01)


def test_the_flat_tops_of_pulses_are_not_clipping():
    current = np.tile(np.repeat([0.0, 1, 0, -1, 0], [100, 300, 500, 300, 800]), 4)
    voltage = response(current, 200, SMALL) + np.random.default_rng(0).normal(0, 1e-5, 8000)
    assert checks(fit(current, voltage, 200))["clipping"].passed


def test_a_reversed_current_is_turned_round_and_reported(clean):
    current, voltage = clean
    result = fit(-current, voltage, 200)
    assert failed(result) == {"reversed_sign"}
    assert result.parameters["Rs"].value == pytest.approx(SMALL["Rs"], rel=0.001)


@pytest.mark.parametrize("delay", [1e-3, 2e-4, -1e-3])
def test_a_delay_between_the_channels_is_measured(delay):
    result = fit(*run(multisine(**SHORT), delay=delay), 200)
    assert "channel_delay" in failed(result)
    assert checks(result)["channel_delay"].value == pytest.approx(delay, rel=0.15)


def test_a_lead_that_the_model_takes_for_a_coil_is_still_reported():
    samples = run(multisine(**SHORT), model="randles-l", parameters={"L": 2.4e-6})
    result = fit(*samples, 200, model="randles-l")
    assert failed(result) == {"channel_delay"}
    assert "untwisted leads look the same" in result.warnings[0].message


def test_a_cells_own_inductance_is_no_delay():
    samples = run(multisine(**SHORT), model="randles-l", parameters={"L": 5e-7})
    assert not failed(fit(*samples, 200))


def test_mains_hum_is_no_distortion(clean):
    current, voltage = clean
    hum = 5e-4 * np.sin(2 * np.pi * 50 * np.arange(len(voltage)) / 200)
    assert not fit(current, voltage + hum, 200).warnings
