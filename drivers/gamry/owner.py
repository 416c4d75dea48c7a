"""The one thread that owns every COM object.

A COM call has no time-out, and cannot be interrupted. Making the calls here lets the caller give
up on one, and keeps samples flowing while the caller waits for the disk.
"""

import logging
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from drivers.gamry.device import Device
from drivers.gamry.errors import explained
from drivers.protocol import LinkLost

log = logging.getLogger(__name__)

T = TypeVar("T")
Job = tuple[Callable[[Device], Any], Future[Any]]


class Owner:
    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._jobs: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
        # A daemon, so that a call that never returns cannot keep the process alive.
        self._thread = threading.Thread(target=self._serve, name="gamry-com", daemon=True)
        self._thread.start()

    def call(self, job: Callable[[Device], T], *, even_late: bool = False) -> T:
        """Run `job` on the thread. One that has not begun in time is dropped unless `even_late`."""
        future: Future[T] = Future()
        self._jobs.put((job, future))
        try:
            return future.result(self._timeout)
        except TimeoutError:
            raise LinkLost(
                f"GamryCOM did not answer within {self._timeout:g} s. Check the instrument's USB "
                "cable, and switch it off and on again."
            ) from None
        finally:
            if not even_late:
                future.cancel()

    def close(self) -> None:
        self._jobs.put(None)
        self._thread.join(self._timeout)

    def _serve(self) -> None:
        device = Device()
        try:
            while job := self._next_job(device):
                _run(job, device)
        finally:
            device.close()

    def _next_job(self, device: Device) -> Job | None:
        while device.playing and self._jobs.empty():
            device.attend()
        return self._jobs.get()


def _run(job: Job, device: Device) -> None:
    work, future = job
    if not future.set_running_or_notify_cancel():
        return
    try:
        future.set_result(work(device))
    except Exception as error:
        future.set_exception(explained(error))
