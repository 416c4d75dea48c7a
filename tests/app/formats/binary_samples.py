"""Small files of the binary and packed formats, written from the layouts with no help from app."""

import io
import json
import struct
import zipfile

import numpy as np

MPR_VERSIONS = ("10.x", "11.1", "11.3", "11.5")


def mpr(columns, version="11.5"):
    """Each column is its id, or the ids of the flags that share it, its type, and its values."""
    ids = [each for column, _, _ in columns for each in np.ravel(column).tolist()]
    rows = np.zeros(len(columns[-1][2]), [(str(at), c[1]) for at, c in enumerate(columns)])
    for at, (_, _, values) in enumerate(columns):
        rows[str(at)] = values
    number, form, start = {
        "10.x": (0, "<IB{}B", 100),
        "11.1": (2, "<IB{}H", 405),
        "11.3": (3, "<IB{}H", 406),
        "11.5": (0, "<IH{}H", 1007),
    }[version]
    data = struct.pack(form.format(len(ids)), len(rows), len(ids), *ids).ljust(start, b"\0")

    def module(name, body, number=0):
        sizes = (2**32 - 1, len(body), number, 11) if version == "11.5" else (len(body), number)
        packed = struct.pack(f"<{len(sizes)}I", *sizes)
        return b"MODULE" + name.ljust(10) + name.ljust(25) + packed + b"01/02/24" + body

    return (
        b"BIO-LOGIC MODULAR FILE\x1a".ljust(48)
        + bytes(4)
        + module(b"VMP Set", b"a comment that says MODULE")
        + module(b"VMP data", data + rows.tobytes(), number)
        + module(b"VMP LOG", bytes(40))
    )


def mpr_spectrum(frequency, z):
    return [
        (32, "<f4", frequency),
        (37, "<f4", z.real),
        (38, "<f4", -z.imag),
        (39, "<u2", 0 * abs(z)),
    ]


def mpr_record(time, current, voltage):
    flags = ((1, 2, 3, 21, 31, 65), "u1", 1)
    return [
        flags,
        (131, "<u2", 0),
        (4, "<f8", time),
        (6, "<f4", voltage),
        (8, "<f4", 1e3 * current),
    ]


def ism(frequency, z):
    columns = np.array([frequency, abs(z), np.angle(z), np.arange(len(z))], ">f8")
    return b"\0\0\xff\xff\xff\xfe" + (len(z) - 1).to_bytes(6) + columns.tobytes() + bytes(60)


def idf(*scans, decimal="."):
    """Each scan is its method and three columns."""
    text = ""
    for method, *columns in scans:
        rows = ["{:.16E}  {:.16E}\t{:.16E} ".format(*row) for row in zip(*columns, strict=True)]
        lines = ["\0\x01\0", f"Method={method}", "Title=a", "primary_data", "3", str(len(rows))]
        text += "\r\n".join([*lines, *rows, "osc_data", "0", ""]).replace(".", decimal)
    return bytes(16) + b"\xfb\0\0\0\r\0Version=11\r\n" + text.encode()


def pssession(*spectra, case=str):
    def scan(frequency, z):
        arrays = {"Idc": abs(z), "Frequency": frequency, "ZRe": z.real, "ZIm": -z.imag}
        values = [
            {"Description": name, "DataValues": [{"V": value, "S": 0} for value in array]}
            for name, array in arrays.items()
        ]
        return {"DataSet": {"Values": values}}

    scans = [scan(*spectrum) for spectrum in spectra]
    measurements = [{"Title": "CV", "DataSet": {"Values": []}}, {"EISDataList": scans, **scans[-1]}]
    body = case(json.dumps(measurements))
    text = f'{{"Type":"PalmSens.DataFiles.SessionFile","{case("Measurements")}":{body}}}\ufeff'
    return text.encode("utf-16")


def xls(rows):
    """Excel 2's records, which need no compound file around them."""
    records = [(0x09, struct.pack("<HH", 2, 0x10))]
    for y, row in enumerate(rows):
        for x, value in enumerate(row):
            place = struct.pack("<HH3x", y, x)
            if isinstance(value, str):
                records.append((0x04, place + bytes([len(value)]) + value.encode()))
            else:
                records.append((0x03, place + struct.pack("<d", value)))
    return b"".join(struct.pack("<HH", k, len(body)) + body for k, body in [*records, (0x0A, b"")])


def compound(stream, last=-2):
    """A compound file with one small stream, whose final sector leads to `last`, usually none."""

    def entry(name, kind, child, first, size):
        name = f"{name}\0".encode("utf-16-le")
        return struct.pack(
            "<64sHBBiii36xii4x", name, len(name), kind, 1, -1, -1, child, first, size
        )

    def table(*links):
        return struct.pack(f"<{len(links)}i", *links).ljust(512, b"\xff")

    sectors = -(-len(stream) // 512)
    header = struct.pack(
        "<8s16x5H10x8i",
        bytes.fromhex("d0cf11e0a1b11ae1"),
        62,
        3,
        0xFFFE,
        9,
        6,
        1,
        1,
        0,
        4096,
        2,
        1,
        -2,
        0,
    )
    directory = entry("Root Entry", 5, 1, 3, 512 * sectors) + entry("Book", 2, -1, 0, len(stream))
    return (
        (header + bytes(4)).ljust(512, b"\xff")
        + table(-3, -2, -2, *range(4, 3 + sectors), -2)
        + directory.ljust(512, b"\0")
        + table(*range(1, 8 * sectors), last)
        + stream.ljust(512 * sectors, b"\0")
    )


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def ods_cell(value, repeated=1):
    start = f'<table:table-cell table:number-columns-repeated="{repeated}"'
    if value is None:
        return f"{start}/>"
    if isinstance(value, str):
        return f'{start} office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
    return f'{start} office:value-type="float" office:value="{value}"/>'


def ods_row(cells, repeated=1):
    return f'<table:table-row table:number-rows-repeated="{repeated}">{cells}</table:table-row>'


def ods(rows, more=""):
    """As LibreOffice does, it repeats an empty cell up to the sheet's last row and column."""
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = "".join(ods_row("".join(map(ods_cell, row)) + ods_cell(None, 16000)) for row in rows)
    body += more + ods_row(ods_cell(None, 16384), 1_000_000)
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="data">{body}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped(
        {"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content}
    )


def saved(folder, content, name="data"):
    (folder / name).write_bytes(content)
    return folder / name
