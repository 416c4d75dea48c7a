import base64
from html.parser import HTMLParser

import pytest

from app.presentation.report import write_report
from app.support.saving import AlreadyExists
from estimation import InputError
from estimation.results import Notice, Parameter
from tests.app.made_fits import doubtful_result, made_record, made_result, made_sweep


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.words = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(self.words)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.words += data.split()

    @property
    def figures(self):
        return [base64.b64decode(link.partition(",")[2]) for link in self.links if link[0] != "#"]


def report(fitted, folder, **keywords):
    write_report(fitted, folder / "report.html", **keywords)
    return Page(folder / "report.html")


def test_a_run_has_its_settings_parameters_verdicts_and_figure(tmp_path):
    record = made_record(source="simulated", settings={"Cell": "M50, 4.8 Ah"})
    page = report([(record, doubtful_result())], tmp_path)
    for expected in (
        "Simulated data",
        "Cell M50, 4.8 Ah",
        "Rs 17.034 ± 0.052 mΩ",
        "Rct not identified",
        "Cdl 1.5 F (fixed)",
        "Drift 12 mV caution Let the cell rest for longer.",
        "The model misses by 1.7 %.",
    ):
        assert expected in page.text
    assert [b"<svg" in figure for figure in page.figures] == [True]
    with pytest.raises(AlreadyExists):
        report([(record, made_result())], tmp_path)


def test_a_sweep_is_self_contained_and_says_what_is_missing(tmp_path):
    fitted = made_sweep(source="hardware")
    fitted[2] = (fitted[2][0], InputError("No current flowed."))
    page = report(fitted, tmp_path, unread=["b.csv is empty."])
    assert "20 % 3.4600" in page.text and "20 % 19.000 ± 0.052" in page.text
    assert page.text.index("Readouts") < page.text.index("Circuit") < page.text.index("Warnings F")
    assert "80 %: Not fitted. No current flowed." in page.text
    assert "b.csv is empty." in page.text
    assert "Simulated" not in page.text
    assert len(page.figures) == 3
    assert all(link.startswith(("data:", "#")) for link in page.links)
    assert not page.tags & {"script", "link", "iframe"}
    assert "url(" not in page.text and "@import" not in page.text


def test_a_comparison_too_wide_for_the_page_continues_below(tmp_path):
    parameters = {f"R{n}": Parameter(0.01 * n + 1e-6, 1.2e-6, "ohm") for n in range(1, 10)}
    fitted = [(made_record(name), made_result(parameters=parameters)) for name in "ab"]
    summary = report(fitted, tmp_path).text.partition("Circuit")[2].partition("The worst")[0]
    assert summary.count("Data") == 2
    assert all(summary.count(f"{n}0.0010 ± 0.0012") == 2 for n in range(1, 10))


@pytest.mark.parametrize("count", [1, 2])
def test_users_text_stays_text(tmp_path, count):
    text = '<b>x</title><script>"=1+1" {{ 2 * 3 }}'
    record = made_record(text, settings={text: text}, columns={"time": text}, source="replay")
    result = made_result(warnings=(Notice("note", text),))
    page = report([(record, result)] * count, tmp_path, unread=[text])
    assert not page.tags & {"b", "script"}
    assert page.text.count(text) >= 6
