import codecs
import tomllib

import pytest

from app.support.text import read_text
from estimation import InputError

TOML = '[cells.a]\nnote = "Zelle für 25 °C, 50 \u00b5A"\n'


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF8 * 2, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (b"", "cp1252"),
    ],
)
def test_settings_read_the_same_however_they_were_saved(tmp_path, mark, encoding, newline):
    path = tmp_path / "instruments.toml"
    path.write_bytes(mark + TOML.replace("\n", newline).encode(encoding))
    assert read_text(path) == TOML
    assert tomllib.loads(read_text(path))["cells"]["a"]["note"].endswith("50 \u00b5A")


def test_a_last_accented_byte_is_not_taken_for_cut_utf8(tmp_path):
    (tmp_path / "a.toml").write_bytes("# café".encode("cp1252"))
    assert read_text(tmp_path / "a.toml") == "# café"


def test_what_is_no_text_file_is_named(tmp_path):
    (tmp_path / "picture.png").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)))
    for name, cause in [
        ("picture.png", "not a text"),
        ("none.toml", "no such file"),
        ("", "folder"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_text(tmp_path / name)


@pytest.mark.parametrize(
    ("note", "encoding"),
    [
        ("性能表", "cp932"),
        ("セル番号 3、劣化試験", "cp932"),
        ("电池循环测试", "gbk"),
        ("배터리 시험", "cp949"),
        ("電池測試", "cp950"),
        ("Ячейка после циклирования", "cp1251"),
        ("Δοκιμή μπαταρίας", "cp1253"),
        ("Ogniwo ładowane, napięcie małe", "cp1250"),
        ("Größe geprüft, 25 °C ±1, 2 cm², “né”", "cp1252"),
        ("Célula após a calibração", "cp1252"),
    ],
)
def test_a_note_in_any_common_code_page(tmp_path, note, encoding):
    (tmp_path / "a.toml").write_bytes(f'note = "{note}"\n'.encode(encoding))
    assert tomllib.loads(read_text(tmp_path / "a.toml")) == {"note": note}
