import json
import os

import numpy as np
import pytest

from app.storage import open_run, read_records
from app.storage.run import RunInfo
from app.storage.run_writer import RunWriter
from drivers.protocol import Block
from estimation import InputError
from tests.app.rig import fingerprint

CURRENT = np.sin(np.arange(100.0))
VOLTAGE = 3.7 + 0.02 * CURRENT


@pytest.fixture
def writer(tmp_path):
    writer = RunWriter(tmp_path / "run", RunInfo(source="simulated", identity="test", fs=10))
    writer.append(Block(0, CURRENT, VOLTAGE))
    writer.wait()
    return writer


@pytest.fixture
def finished(writer):
    writer.finish("complete", "", output_off=True)
    return writer.folder


@pytest.fixture
def abandoned(writer):
    writer._samples._file.close()
    writer._lock.release()
    return writer.folder


def edit(folder, **changes):
    path = folder / "run.json"
    values = json.loads(path.read_text(encoding="utf-8"))
    path.write_text(json.dumps(values | changes), encoding="utf-8")


def flip_a_bit(folder):
    data = bytearray((folder / "samples.bin").read_bytes())
    data[500] ^= 1
    (folder / "samples.bin").write_bytes(data)


def test_a_run_being_written_opens_as_running(writer):
    run = open_run(writer.folder)
    assert run.info.status == "running"
    np.testing.assert_array_equal(run.voltage, VOLTAGE)


@pytest.mark.parametrize(
    "tail",
    [b"", b"\x01" * 11, bytes(4096), np.float64(0.3).tobytes() + bytes(4088)],
    ids=["clean", "torn row", "zeros from a power cut", "half a row, then zeros"],
)
def test_a_run_whose_writer_died_opens_with_its_whole_samples(abandoned, tail):
    with (abandoned / "samples.bin").open("ab") as file:
        file.write(tail)
    before = fingerprint(abandoned)
    run = open_run(abandoned)
    assert run.info.status == "interrupted"
    np.testing.assert_array_equal(run.current, CURRENT)
    assert fingerprint(abandoned) == before


def test_samples_reach_the_disk_at_least_twice_a_second(writer, monkeypatch):
    from app.storage import samples

    clock, synced = [writer._samples._synced], []
    monkeypatch.setattr(samples.time, "monotonic", lambda: clock[0])
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(clock[0]))
    for _ in range(30):
        clock[0] += 0.1
        writer.append(Block(0, CURRENT[:1], VOLTAGE[:1]))
        writer.wait()
    assert len(synced) >= 6
    assert np.diff(synced).max() < 0.5


@pytest.mark.parametrize(
    ("harm", "words"),
    [
        (lambda folder: edit(folder, version=3, novelty=1), "version 3.*Upgrade"),
        (lambda folder: edit(folder, fs="fast"), "damaged: fs"),
        (lambda folder: edit(folder, format="other"), "damaged"),
        (lambda folder: edit(folder, fit={"sampling": {"gain": -1}}), "damaged"),
        (lambda folder: (folder / "run.json").write_bytes(b'{"form'), "not valid JSON"),
        (lambda folder: (folder / "run.json").write_bytes(b"\xff\x00\xfe"), "not valid JSON"),
        (lambda folder: (folder / "run.json").unlink(), "run.json is damaged"),
        (lambda folder: (folder / "samples.bin").unlink(), "samples.bin is damaged"),
        (lambda folder: os.truncate(folder / "samples.bin", 800), "50 samples where 100"),
        (flip_a_bit, "checksum"),
    ],
)
def test_a_newer_or_damaged_run_is_explained_and_not_touched(finished, harm, words):
    harm(finished)
    before = fingerprint(finished)
    with pytest.raises(InputError, match=words):
        read_records(finished)
    assert fingerprint(finished) == before
