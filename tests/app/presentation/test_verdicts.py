import pytest

from app.presentation.verdicts import shared_concerns, tally, verdict
from app.presentation.wording import PATH
from estimation.results import Notice
from tests.app.made_fits import doubtful_result, made_result, made_spectrum

NOTE = Notice("part_period", "An unfinished period.", "note")
CAUTION = Notice("soc_uncertain", "The count is in doubt.", "caution")
FAULT = Notice("reversed_sign", "The leads are swapped.", "fault")


def warned(*notices):
    return made_result(warnings=notices)


@pytest.mark.parametrize(
    ("notices", "text", "count"),
    [
        ((), "Good. No warnings.", "none"),
        ((NOTE,), "Good, with a note.", "1 note"),
        ((NOTE, CAUTION), "Use with care: SOC uncertain.", "1 caution"),
        ((NOTE, CAUTION, FAULT), "Do not trust this result: reversed sign.", "1 fault"),
    ],
)
def test_the_gravest_warning_gives_the_verdict(notices, text, count):
    assert verdict([warned(*notices)]).text == text
    assert tally(warned(*notices)) == count


def test_a_failed_check_counts_without_a_warning_of_its_own():
    assert verdict([doubtful_result()]).text == "Use with care: the circuit's misfit, drift."


def test_a_series_says_how_many_are_in_doubt():
    assert verdict([warned(), warned(NOTE)]).text == "All 2 are good, with a note."
    assert verdict([warned(CAUTION), warned()]).text == "Use 1 of 2 with care: SOC uncertain."


def test_a_series_says_each_thing_once_and_the_gravest_first():
    def noted(name):
        return Notice("unidentified", f"{name} is not known.", "note")

    results = [warned(noted(name)) for name in "ABCDEFGHIJ"] + [warned(FAULT), warned()]
    series = [(made_spectrum(f"s{n}", settings={PATH: "a"}), r) for n, r in enumerate(results)]
    assert shared_concerns(series) == [
        ("s10", FAULT),
        ("s0 (similar for s1, s2, s3, s4, s5, s6 and 3 more)", noted("A")),
    ]
