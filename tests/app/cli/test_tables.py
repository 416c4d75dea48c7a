import io
import re
import sys
from dataclasses import replace

import pytest

from app.cli.tables import print_impedances, print_result, print_table
from app.presentation.wording import PATH
from estimation import InputError
from estimation.results import Candidate, Notice, Parameter
from tests.app.made_fits import doubtful_result, made_result, made_spectrum, made_sweep


@pytest.fixture
def shown(monkeypatch):
    """What a function prints on a strict 80-column console, each run of spaces made one."""

    def run(function, *arguments, encoding="utf-8", **keywords):
        stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding, newline="\n")
        with monkeypatch.context() as patch:
            patch.setenv("COLUMNS", "80")
            patch.delenv("FORCE_COLOR", raising=False)
            patch.setattr(sys, "stdout", stream)
            function(*arguments, **keywords)
        stream.flush()
        text = stream.buffer.getvalue().decode(encoding)
        assert max(map(len, text.splitlines())) <= 80
        return re.sub(" +", " ", text)

    return run


def test_a_result_shows_its_numbers(shown):
    text = shown(print_result, made_result(), made_spectrum("run", columns={"current": "I/mA"}))
    for expected in (
        "Rs 17.034 ± 0.052 mΩ ± 0.31 %",
        "Resonance 13.26 Hz",
        "median 0.5 %, worst 0.5 %",
        "25 frequencies from 10 mHz to 100 Hz, 5 periods of 100 s",
        "current = I/mA",
        "Signal to noise 46 dB ok",
        "No warnings.",
    ):
        assert expected in text
    assert "Simulated" not in text


def test_doubts_are_said_and_an_unidentified_value_is_not(shown):
    text = shown(print_result, doubtful_result(), made_spectrum(source="simulated"))
    for expected in (
        "Simulated data",
        "Rct not identified",
        "Cdl 1.5 F (fixed)",
        "Drift 12 mV caution",
        "Let the cell rest for longer.",
        "The model misses by 1.7 %.",
    ):
        assert expected in text
    assert "98.7" not in text


def test_the_ranking_marks_the_model_in_use(shown):
    ranking = (Candidate("two-arcs", 11, 0.0, 0.004), Candidate("randles", 4, 3.21, 0.005))
    text = shown(print_result, made_result(ranking=ranking), made_spectrum())
    assert "two-arcs 11 0.0 0.4 %\n" in text
    assert "randles 4 3.2 0.5 % chosen" in text
    levels = made_sweep(make=lambda rs: made_result(rs, ranking=ranking))
    assert "randles 4 9.6 0.5 % chosen" in shown(print_table, levels)


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_a_narrow_code_page_gets_units_spelled_out(shown, encoding):
    text = shown(print_result, made_result(), made_spectrum("Zelle ä 電池"), encoding=encoding)
    assert "Zelle a ??" in text
    assert "1.000 +/- 0.025 mohm/sqrt(s)" in text
    assert "mohm" in shown(print_table, made_sweep(), encoding=encoding)


def test_names_are_neither_markup_nor_control_codes(shown):
    name = "[/bold] :smile: \x1b[2J\udcff"
    expected = "[/bold] :smile: ?[2J?"
    assert (
        shown(print_result, made_result(), made_spectrum(name, columns={"time": name})).count(
            expected
        )
        == 2
    )
    fitted = [(made_spectrum(name), doubtful_result()), (made_spectrum(), made_result())]
    assert f"{expected}: The model misses" in shown(print_table, fitted)


def test_a_sweep_has_a_row_for_each_level_with_its_ocv(shown):
    fitted = made_sweep()
    fitted[2] = (fitted[2][0], InputError("No current flowed."))
    text = shown(print_table, fitted)
    assert "20 % 3.4600" in text and "20 % 19.000 ± 0.052" in text
    assert "50 % 3.7000" in text and "50 % 17.500 ± 0.052" in text
    assert "Do not trust 1 of 3: not fitted." in text
    assert "80 %: Not fitted. No current flowed." in text
    assert "Simulated data" in text


def test_a_wide_table_continues_below_with_every_number_whole(shown):
    parameters = {f"R{n}": Parameter(0.01 * n + 1e-6, 1.2e-6, "ohm") for n in range(1, 10)}
    fitted = made_sweep(make=lambda rs: made_result(rs, parameters=parameters))
    text = shown(print_table, fitted)
    assert all(text.count(f"{n}0.0010 ± 0.0012") == 3 for n in range(1, 10))


def test_values_far_apart_keep_their_own_prefix(shown):
    fitted = [(made_spectrum("cell"), made_result()), (made_spectrum("film"), made_result(2500))]
    text = shown(print_table, fitted)
    assert "cell 17.034 ± 0.052 mΩ" in text
    assert re.search(r"film 2\.5 ± \S+ kΩ", text)


def test_a_warning_that_every_level_has_is_said_once(shown):
    text = shown(print_table, made_sweep(make=doubtful_result))
    assert text.count("The model misses") == text.count("Let the cell rest") == 1
    assert "20 % (similar for all the others): The model misses by 1.9 %." in text


def test_the_worst_fit_speaks_for_those_that_differ_only_in_numbers(shown):
    def warned(name, message, error=1.0):
        measured = made_result().nonparametric
        spectrum = replace(measured, impedance=error * measured.impedance)
        result = made_result(nonparametric=spectrum, warnings=(Notice("code", message),))
        return made_spectrum(name), result

    fitted = [warned(n, f"Off by {e}.", e) for n, e in (("a", 1.1), ("b", 3.0), ("c", 1.2))]
    fitted += [warned(unit, f"Read in {unit}.") for unit in ("ms", "min", "h")]
    text = shown(print_table, fitted)
    assert "b (similar for a, c): Off by 3.0.\nCaution ms: Read in ms.\nCaution min: Read" in text


def test_columns_are_given_once_for_a_path_and_no_line_splits_a_pair(shown):
    columns = {
        "frequency": "frequency_Hz",
        "real": "Zreal_ohm",
        "imag": "Zimag_ohm",
        "soc": "Level",
    }
    levels = [made_spectrum(name, columns=columns, settings={PATH: "all.csv"}) for name in "ab"]
    other = made_spectrum("c", columns={"real": "Re"})
    text = shown(print_table, [(data, made_result()) for data in (*levels, other)])
    assert "Zimag_ohm,\n soc = Level\n in all of all.csv\nColumns real = Re\n in c\n" in text


def test_different_reasons_for_no_fit_are_all_given(shown):
    fitted = [(data, InputError(f"Reason {data.soc_percent}.")) for data, _ in made_sweep()]
    text = shown(print_table, fitted)
    assert all(f"{soc} %: Not fitted. Reason {soc}." in text for soc in (20, 50, 80))


def test_an_impedance_outside_the_band_is_called_extrapolated(shown):
    lines = shown(print_impedances, made_sweep([50]), [1.0, 1e6]).splitlines()
    assert "extrapolated" not in lines[-2]
    assert lines[-1].startswith("1 MHz 17.5 mΩ") and "extrapolated" in lines[-1]
