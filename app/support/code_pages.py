"""Which Windows code page a text is in. None has a mark, but only the right one makes words."""

import re
from collections.abc import Callable, Mapping

_FOREIGN = re.compile(r"[^\x00-\x7f]")
_SAMPLE_CHARACTERS = 2000
_LATIN = "a-zA-ZÀ-ÖØ-öø-ÿŒœŠšŽž"
# Western text never has three such characters in a row, a symbol inside a word, or stray marks.
_NOT_WESTERN = re.compile(
    rf"[^\x00-\x7f]{{3,}}|[{_LATIN}][³¹¿¾£¥¯¼Ÿ](?=[{_LATIN}])|[ƒ†‡ˆ‰‹›˜¤¦¨¬¸]"  # noqa: RUF001
)


def likeliest(texts: Mapping[str, str], usual: str) -> str:
    """`texts` has the decoding in each page that allows one. `usual` wins unless it is nonsense."""
    scores = {page: _score(text, page) for page, text in texts.items()}
    best = max(scores, key=scores.__getitem__, default=usual)
    is_clear = scores.get(usual, 0) < 0.9 and scores.get(best, 0) > max(scores.get(usual, 0), 0.6)
    return best if is_clear else usual


def _score(text: str, page: str) -> float:
    """The share of the characters beyond ASCII that are in everyday use where the page is."""
    foreign = _FOREIGN.findall(text)
    if page == "cp1252":
        odd = sum(len(_FOREIGN.findall(run)) for run in _NOT_WESTERN.findall(text))
        return 1 - 4 * odd / max(len(foreign), 1)
    sample = foreign[:_SAMPLE_CHARACTERS]
    # Any other page can only be this PC's own, which nothing here speaks against.
    return sum(map(_EVERYDAY[page], sample)) / len(sample) if sample and page in _EVERYDAY else 1


def _coded(encoding: str, *ranges: tuple[int, int]) -> Callable[[str], float]:
    """East Asian standards keep punctuation and common characters in rows of their own."""

    def is_common(character: str) -> float:
        code = character.encode(encoding, "ignore")
        return len(code) == 2 and code[1] > 0xA0 and any(a <= code[0] <= b for a, b in ranges)

    return is_common


def _letters(frequent: str, others: str) -> Callable[[str], float]:
    return lambda c: 1.0 if c.lower() in frequent else 0.7 * (c.lower() in others + "°±\u00b5–—«»№")


def _big5(character: str) -> float:
    return 0.95 * (b"\xa1" <= character.encode("cp950", "ignore") < b"\xc6\x7f")


# Where two score alike, the earlier is taken: Korean also decodes as common Chinese, but not the
# other way round.
_EVERYDAY: dict[str, Callable[[str], float]] = {
    "cp932": _coded("euc_jp", (0xA1, 0xA6), (0xB0, 0xCF)),
    "cp949": _coded("euc_kr", (0xA1, 0xA3), (0xB0, 0xC8)),
    "gbk": _coded("gb2312", (0xA1, 0xA3), (0xB0, 0xD7)),
    "cp950": _big5,
    "cp1251": _letters("оеаинтсрвлкмдпуяыь", "бгёжзйфхцчшщъэюіїє"),
    "cp1253": _letters("αοειτνσςηρπκυμλάέήίόύ", "βγδζθξφχψωώ"),
    "cp1250": _letters("ąęłśżźćńóěščřžýáíéůúőűöüä", "ďťňľôăşţîâ"),
}
PAGES = tuple(_EVERYDAY)
