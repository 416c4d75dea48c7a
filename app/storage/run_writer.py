"""Writing a run folder so that a crash at any moment leaves one that opens."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from app.storage import samples
from app.storage.documents import StoredStatus, now, sync_folder, write_document
from app.storage.folders import claim
from app.storage.run import RUN_FILE, RunInfo
from app.storage.spool import Spool
from app.storage.temperatures import append_temperature, read_temperatures
from drivers.protocol import Block
from estimation.results import Notice
from estimation.support.arrays import Floats

EXCITATION_FILE = "excitation.npy"
# Deleted at the end, so that a full disk still has room for the last samples and the reason.
RESERVE_FILE = "reserve.tmp"
RESERVE_BYTES = 1 << 20
# A simulation that is this many rows ahead of the disk waits for it. It has no cell to watch.
LONGEST_LEAD = 1 << 21


class RunWriter:
    """`rows` have been handed over, and `stored_rows` of them are in the file by now."""

    def __init__(self, folder: Path, info: RunInfo, excitation: Floats | None = None) -> None:
        self.folder = folder
        self.info = info
        self.rows = 0
        self._spool = Spool()
        self._flags: set[str] = set()
        self._rate: float | None = None
        self._lock = claim(folder)
        try:
            # Random, because a compressing file system gives zeros no room.
            (folder / RESERVE_FILE).write_bytes(os.urandom(RESERVE_BYTES))
            if excitation is not None:
                np.save(folder / EXCITATION_FILE, excitation)
            self._samples = samples.SampleWriter(folder / samples.SAMPLES_FILE)
            write_document(folder / RUN_FILE, info)
            sync_folder(folder.absolute().parent)
        except OSError:
            self._lock.release()
            (folder / RESERVE_FILE).unlink(missing_ok=True)
            raise

    @property
    def stored_rows(self) -> int:
        return self._samples.rows

    def append(self, block: Block) -> None:
        self._flags |= block.flags
        self._rate = block.rate or self._rate
        self.rows += len(block)
        self._spool.put(lambda: self._samples.append(block.current, block.voltage))
        if self.info.source != "hardware" and self.rows - self.stored_rows > LONGEST_LEAD:
            self.wait()

    def wait(self) -> None:
        """Until the disk has everything. Raises if it refused some."""
        self._spool.wait()

    def sync(self) -> None:
        """As `wait`, and then a power cut loses nothing either."""
        self._spool.put(self._samples.sync)
        self.wait()

    def note_temperature(self, celsius: float) -> None:
        time = self.rows / self.info.fs
        self._spool.put(lambda: append_temperature(self.folder, time, celsius))

    def finish(self, status: StoredStatus, reason: str, output_off: bool) -> None:
        try:
            self._spool.close()
            with suppress(OSError):
                (self.folder / RESERVE_FILE).unlink()
            with suppress(OSError):  # The run has already failed for this, and says so.
                self._samples.flush()
            self._samples.close()
            if len(readings := read_temperatures(self.folder)):
                self.info = self.info.changed(temperature_c=round(readings[:, 1].mean(), 3))
            if self._rate:
                self.info = _at_rate(self.info, self._rate)
            self.info = self.info.changed(
                status=status,
                reason=reason,
                ended=now(),
                output_off=output_off,
                samples=self.stored_rows,
                crc32=samples.checksum(self.folder / samples.SAMPLES_FILE),
                flags=tuple(sorted(self._flags)),
            )
            write_document(self.folder / RUN_FILE, self.info)
        finally:
            self._lock.release()


def _at_rate(info: RunInfo, rate: float) -> RunInfo:
    """The instrument's own clock showed that it played at this rate."""
    text = f"The instrument played at {rate:.7g} Hz for {info.fs:.7g} Hz asked. Its rate is used."
    period = info.fit.period and info.fit.period * info.fs / rate
    return info.changed(
        fs=rate,
        fit=replace(info.fit, period=period),
        notices=(*info.notices, Notice("rate_adopted", text, "note")),
    )
