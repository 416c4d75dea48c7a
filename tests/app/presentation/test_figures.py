import io

import numpy as np
import pytest

from app.presentation.figures import render, save_figure, save_impedance_figure, save_sweep_figure
from app.presentation.figures.impedance import impedance_figure
from app.presentation.figures.sweep import sweep_figure
from app.support.saving import AlreadyExists
from estimation import InputError, Spectrum
from tests.app.made_fits import FREQUENCY, doubtful_result, made_result, made_spectrum, made_sweep

# As mathtext this is a syntax error, so drawing it shows that it stayed text.
HOSTILE = r"_$\nosuch{$ 電池"


def panels(figure):
    return {axes.get_ylabel(): axes for axes in figure.axes}


def words(figure):
    return [text.get_text() for text in figure.texts]


def test_nyquist_negates_the_imaginary_part_on_equal_axes():
    result = made_result()
    figure = impedance_figure(result)
    render(figure, io.BytesIO(), "png")
    axes = panels(figure)["−Im Z / mΩ"]
    z = 1e3 * result.nonparametric.impedance
    np.testing.assert_allclose(axes.lines[0].get_xydata(), np.c_[z.real, -z.imag])
    across, up = np.diff(axes.transData.transform([(0, 0), (1, 1)]), axis=0)[0]
    assert across == pytest.approx(up)
    assert all(axes.viewLim.contains(point.real, -point.imag) for point in z)


def test_an_arc_that_the_tail_dwarfs_gets_a_close_up_on_equal_axes():
    assert not impedance_figure(made_result()).axes[0].child_axes
    z = made_result().impedance(FREQUENCY) + 1 / (2j * np.pi * FREQUENCY * 200)
    figure = impedance_figure(made_result(nonparametric=Spectrum(FREQUENCY, z)))
    render(figure, io.BytesIO(), "png")
    (close_up,) = figure.axes[0].child_axes
    across, up = np.diff(close_up.transData.transform([(0, 0), (1, 1)]), axis=0)[0]
    assert across == pytest.approx(up)
    assert close_up.viewLim.contains(21, 4) and close_up.viewLim.width < 15


def test_vague_lines_are_drawn_apart_from_the_others():
    z = made_result().nonparametric.impedance
    std = np.abs(z) * np.where(FREQUENCY > 10.1, 0.1, 0.01)
    found = panels(impedance_figure(made_result(nonparametric=Spectrum(FREQUENCY, z, std))))
    sure, vague, _ = found["|Z| / mΩ"].lines
    np.testing.assert_array_equal(vague.get_xdata(), FREQUENCY[-6:])
    assert len(sure.get_xdata()) == 19 and sure.get_color() != vague.get_color()


def test_the_band_in_the_plane_is_as_wide_as_the_curves_interval():
    result = made_result()
    (band,) = panels(impedance_figure(result))["−Im Z / mΩ"].patches
    start = 1e3 * result.impedance(FREQUENCY[0])
    assert band.get_path().get_extents().x1 == pytest.approx(start.real + 1.96 * 0.02, abs=2e-3)


def test_bode_bars_are_95_percent_intervals_and_the_error_is_in_percent():
    result = made_result()
    found = panels(impedance_figure(result))
    z = result.nonparametric.impedance
    bars = found["|Z| / mΩ"].collections[0].get_paths()[0].vertices.reshape(-1, 3, 2)[:, :2, 1]
    np.testing.assert_allclose(bars.mean(axis=1), 1e3 * np.abs(z))
    np.testing.assert_allclose(np.ptp(bars, axis=1), 2 * 1.96 * 0.1 / np.sqrt(2))
    np.testing.assert_allclose(found["Phase / °"].lines[0].get_ydata(), np.angle(z, deg=True))
    np.testing.assert_allclose(found["Rel. error / %"].lines[0].get_ydata(), 0.5)


def test_a_sweep_shows_each_parameter_and_the_ocv_against_soc():
    fitted = made_sweep()
    fitted[1] = (fitted[1][0], doubtful_result(0.0175))
    figure = sweep_figure(fitted)
    found = panels(figure)
    np.testing.assert_allclose(
        found["Rs / mΩ"].lines[0].get_xydata(), [(20, 19), (50, 17.5), (80, 16)]
    )
    np.testing.assert_allclose(found["OCV / V"].lines[0].get_ydata(), [3.46, 3.7, 3.94])
    np.testing.assert_allclose(found["Rct / mΩ"].lines[0].get_ydata(), [8, np.nan, 8])
    assert "not identified" in found["Rct / mΩ"].get_title("right")
    assert len({line.get_color()[:3].tobytes() for line in found["−Im Z / mΩ"].lines}) == 3
    assert any(text.startswith("Simulated data") for text in words(figure))


@pytest.mark.parametrize(("source", "mark"), [("simulated", "Simulated"), ("replay", "Replay")])
def test_data_that_was_not_measured_now_is_marked(source, mark):
    assert any(text.startswith(mark) for text in words(impedance_figure(made_result(), "", source)))
    assert not any(text.startswith(mark) for text in words(impedance_figure(made_result())))


def test_a_figure_on_its_own_gives_the_values_and_says_that_there_are_warnings():
    text = " ".join(words(impedance_figure(doubtful_result(), "run")))
    assert "Rs 17.034 ± 0.052 mΩ, Rct not identified, Cdl 1.5 F (fixed)" in text
    assert "Use with care: the circuit's misfit, drift." in text
    assert "care" not in " ".join(words(impedance_figure(made_result(), "run")))


def test_names_stay_text(tmp_path):
    save_impedance_figure(made_result(), tmp_path / "one.png", HOSTILE)
    figure = sweep_figure([(made_spectrum(name), made_result()) for name in (HOSTILE, "b")])
    render(figure, io.BytesIO(), "png")
    assert [text.get_text() for text in figure.legends[0].get_texts()] == [HOSTILE, "b"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "spectrum",
    [
        Spectrum(FREQUENCY, made_result().impedance(FREQUENCY), np.zeros(25)),
        Spectrum(FREQUENCY, np.ones(25, complex)),
        Spectrum(FREQUENCY, -made_result().impedance(FREQUENCY), np.full(25, np.nan)),
        Spectrum(np.array([1.0]), np.array([0.02 - 0.001j]), np.array([1e3])),
    ],
    ids=["noise-free", "resistor", "reversed", "one-line"],
)
def test_degenerate_spectra_are_drawn_in_view(spectrum):
    figure = impedance_figure(made_result(nonparametric=spectrum))
    render(figure, io.BytesIO(), "png")
    for axes in figure.axes:
        assert all(axes.viewLim.contains(*point) for point in axes.lines[0].get_xydata())


@pytest.mark.parametrize(
    ("name", "start"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")]
)
def test_the_suffix_chooses_the_kind_and_nothing_is_overwritten(tmp_path, name, start):
    fitted = made_sweep([50])
    save_figure(fitted, tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)
    with pytest.raises(AlreadyExists):
        save_figure(fitted, tmp_path / name)


def test_a_level_with_no_fit_leaves_a_gap_and_no_fit_at_all_is_refused(tmp_path):
    fitted = made_sweep()
    failed = [(data, InputError("no excitation")) for data, _ in fitted]
    figure = sweep_figure([fitted[0], failed[1], fitted[2]])
    np.testing.assert_allclose(panels(figure)["Rs / mΩ"].lines[0].get_ydata(), [19, np.nan, 16])
    with pytest.raises(InputError, match="no fit succeeded"):
        save_sweep_figure(failed, tmp_path / "a.png")
