"""What a column's header says: its quantity, matched by the whole name, and its unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from app.formats.quantities import unit_scale

# Names in lower case, without spaces or punctuation. A later group counts only in a table that
# has none from an earlier one, so a cycler's test time beats its wall clock.
_NAMES = {
    "time": (
        "testtime totaltime elapsedtime elapsed timeelapsed progtime runtime cumulativetime "
        "programtime programduration",
        "time zeit temps tiempo seconds secs",
        "t test relativetime",
        "datetime timestamp dpttime unixtime systemtime absolutetime realtime dateandtime date",
    ),
    "current": (
        "current cellcurrent batterycurrent measuredcurrent currentmeasured we1current amps "
        "strom courant corriente",
        "i im icell imeas ibat curr cur",
        "<i>",
    ),
    "voltage": (
        "voltage cellvoltage batteryvoltage terminalvoltage measuredvoltage voltagemeasured "
        "potential we1potential volts spannung tension voltaje",
        "v u vf ewe ecell vcell ucell vmeas vbat volt",
        "e <ewe> <ecell>",
    ),
    "frequency": ("frequency frequencies freq frequenz frequence frecuencia", "f"),
    "real": (
        "real zreal realz rez zre z' zr realpart realimpedance impedancereal realteil impedance'",
        "re",
    ),
    "imag": (
        "imag zimag imagz imz zim z'' zi zj zimg imaginary zimaginary imaginaryz imaginarypart "
        "imaginaryimpedance impedanceimag impedanceimaginary imaginarteil impedance''",
        "im img",
    ),
    "modulus": (
        "modulus zmod modz |z| absz zabs zmag magz magnitude absoluteimpedance impedancemodulus "
        "impedancemagnitude betrag",
        "z impedance mod mag abs",
    ),
    "phase": (
        "phase phasez zphase zphz phz phaseangle argz impedancephase thetaz",
        "angle phi theta φ θ arg",
    ),
    "std": ("std zstd stdz stdev standarddeviation uncertainty",),
    "soc": ("soc stateofcharge soclevel",),
    "temperature": (
        "celltemperature celltemp batterytemperature batterytemp surfacetemp "
        "surfacetemperature temperaturecell tcell temperaturemeasured measuredtemperature",
        "temperature temp temperatur temperatura temperature1 temp1 temperaturet1 auxtemperature "
        "auxtemperature1 auxtemp logtemp001 surfacetemperaturet1",
        "ambienttemperature ambienttemp chambertemperature chambertemp evtemp tamb",
        "t t1",
    ),
}
_BY_NAME: dict[str, list[tuple[str, int]]] = {}
for _quantity, _groups in _NAMES.items():
    for _rank, _group in enumerate(_groups):
        for _name in _group.split():
            _BY_NAME.setdefault(_name, []).append((_quantity, _rank))

_MARKS = str.maketrans({"′": "'", "’": "'", "`": "'", '"': "''", "”": "''", "−": "-", "–": "-"})  # noqa: RUF001
_NEGATED = re.compile(r"-|minus|neg(?:ative)?")
_SET_APART = re.compile(r"[\s_,.]*(?:\((.*)\)|\[(.*)\]|\{(.*)\}|[/#](.+))")
_APPENDED = re.compile(r"[\s_,.:-]*(?:in[\s_]+)?(.+)")
_UNKNOWN_UNIT_RANK = 10


@dataclass(frozen=True)
class Meaning:
    """A lower rank is a surer match. `unit` is as written, and may be no unit of the quantity."""

    quantity: str
    rank: int
    unit: str


def key(name: str) -> str:
    """A name with its case, accents, spaces and punctuation set aside."""
    name = unicodedata.normalize("NFKD", name).translate(_MARKS).lower()
    return re.sub(r"[^\w'|<>°%]|_", "", name)


@lru_cache(maxsize=1024)
def meanings(header: str) -> tuple[Meaning, ...]:
    """What a header can mean. Only a few, such as a bare "Im", can mean two things."""
    header = unicodedata.normalize("NFKC", header).translate(_MARKS).strip()
    # ZPlot calls the two parts a and b, and RelaxIS tells data from fits.
    header = re.sub(r"(?i)(?<=')\s*\([ab]\)$|^Data:\s*", "", header)
    header = re.sub(r"(?i)[{\[]Z[}\]]", "(Z)", header)
    if len(header) > 80:
        return ()
    # Maccor names a column by its unit alone.
    if bare := re.fullmatch(r"(?i)(?:[mu]|milli|micro)(?:(amps)|volts)", header):
        return (Meaning("current" if bare[1] else "voltage", 0, header),)
    for cut in range(len(header), 0, -1):
        name = header[:cut]
        if name.count("(") == name.count(")") and (found := _split_meanings(name, header[cut:])):
            return found
    return ()


def _split_meanings(name: str, rest: str) -> tuple[Meaning, ...]:
    # A name ends where its unit is set apart: the "I/m" in "I/mA" is not "Im".
    if re.search(r"[/\[{]|.#", name) or (name[-1] in " _,.:-" and rest):
        return ()
    negated = _NEGATED.match(name.lower())
    found = []
    for quantity, rank in _BY_NAME.get(key(name[negated.end() :] if negated else name), ()):
        if negated and quantity not in ("imag", "phase"):
            continue
        unit = _unit(quantity, name, rest)
        # T is a time, unless its unit is a temperature's.
        if quantity == "temperature" and len(name) < 4 and unit_scale(quantity, unit or "") is None:
            continue
        if unit is not None:
            known = not unit or ":" in unit or unit_scale(quantity, unit) is not None
            signed = f"-{quantity}" if negated else quantity
            found.append(Meaning(signed, rank + (0 if known else _UNKNOWN_UNIT_RANK), unit))
    # "Im (A)" is a current and "Im (ohm)" is not.
    return tuple(m for m in found if m.rank < _UNKNOWN_UNIT_RANK) or tuple(found)


def _unit(quantity: str, name: str, rest: str) -> str | None:
    """The unit that follows a name, or None if what follows makes it another name."""
    if not rest:
        return ""
    if apart := _SET_APART.fullmatch(rest):
        return bare_unit(apart[apart.lastindex or 0])
    appended = _APPENDED.fullmatch(rest)
    # "CurrentmA" is plain, but only after a whole word: "I_m" and "A" is not what "I_mA" means.
    runs_on = rest[0].isalpha() and not re.search(r"[^\W_]{4}$", name)
    if appended and not runs_on and unit_scale(quantity, appended[1]) is not None:
        return appended[1]
    return None


def split_unit(header: str) -> tuple[str, str]:
    """Any header's name, and what follows it in brackets or after a slash."""
    name, *unit = re.split(r"[(\[/#]", unicodedata.normalize("NFKC", header), maxsplit=1)
    return name, bare_unit("".join(unit))


def part_names(header: str) -> tuple[str, str]:
    """Headers for the real and the imaginary part of a complex column."""
    impedance = [meaning for meaning in meanings(header) if meaning.quantity == "modulus"]
    if not impedance:
        return f"real({header})", f"imag({header})"
    unit = f" / {impedance[0].unit}" if impedance[0].unit else ""
    return f"real(Z){unit}", f"imag(Z){unit}"


def bare_unit(text: str) -> str:
    """The unit in "[mV]" or "V vs. Ref."."""
    return re.sub(r"(?i)\s+vs\b.*", "", text.strip(" ()[]{}/")).strip("-# ")


def stated_unit(header: str, quantity: str) -> str:
    """The unit in the header of a column that holds this quantity, whatever its name is."""
    for meaning in meanings(header):
        if meaning.quantity.lstrip("-") == quantity.lstrip("-"):
            return meaning.unit
    header = unicodedata.normalize("NFKC", header)
    last = re.search(r"[\s_/(\[#]([^\s_/()\[\]#]+)[)\]\s]*$", header)
    return last[1] if last and unit_scale(quantity, last[1]) is not None else ""
