"""Fits in other processes, which use the other cores and leave the window's thread free.

multiprocessing would not do: on Windows its children import the user's script, and run it again
unless it has a main guard. These children import Warburg alone, and end when their pipe closes.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeVar

Done = TypeVar("Done")

_MOST = 8
# Seconds of work that repay starting the processes. Off the main thread there is a window to
# keep smooth, which a busy thread of this process would slow down.
_WORTHWHILE, _NOTICEABLE = 2.0, 0.5
_POLL = 0.1  # s between reports of progress, and so until a cancellation takes effect
_COMMAND = ("-P", "-c", "from app.analysis.workers import serve; serve()")
# The matrices are small, and the processes already fill the cores.
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_FAILED = object()


class Workers:
    """Starts processes once there is work enough, and ends them on leaving the `with`."""

    def __init__(self) -> None:
        self._processes: list[subprocess.Popen[bytes]] = []
        self._idle: queue.SimpleQueue[subprocess.Popen[bytes]] = queue.SimpleQueue()
        self._threads = ThreadPoolExecutor(_MOST, "fit")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for process in self._processes:
            process.kill()
        self._threads.shutdown()
        for process in self._processes:
            with suppress(OSError), process:
                pass

    def run(
        self, jobs: Sequence[Callable[[], Done]], seconds: float, report: Callable[[int], None]
    ) -> list[Done]:
        """What each job returns. `seconds` is a guess at them all; `report` gets a count."""
        self._start(_wanted(len(jobs), seconds))
        results: list[Any] = [_FAILED] * len(jobs)
        if self._processes:
            # Quick jobs go in batches, or passing them to and fro would take a fifth of the time.
            size = max(int(_POLL * len(jobs) / max(seconds, _WORTHWHILE, _POLL)), 1)
            batches = [jobs[first : first + size] for first in range(0, len(jobs), size)]
            futures = [self._threads.submit(self._remotely, batch) for batch in batches]
            pending = set(futures)
            while pending:
                pending = wait(pending, _POLL).not_done
                report(sum(r is not _FAILED for f in futures if f.done() for r in f.result()))
            results = [result for future in futures for result in future.result()]
        # What no process could do is done here, where an error also shows its own traceback.
        left = [index for index, result in enumerate(results) if result is _FAILED]
        for count, index in enumerate(left, len(jobs) - len(left) + 1):
            results[index] = jobs[index]()
            report(count)
        return results

    def _start(self, count: int) -> None:
        environment = os.environ | _ONE_THREAD
        environment["PYTHONPATH"] = os.pathsep.join(str(Path(each).absolute()) for each in sys.path)
        with suppress(OSError):
            while len(self._processes) < count:
                # Apart from the console, so that Ctrl-C reaches this process alone.
                process = subprocess.Popen(
                    [sys.executable, *_COMMAND],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env=environment,
                    start_new_session=True,
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
                self._processes.append(process)
                self._idle.put(process)

    def _remotely(self, jobs: Sequence[Callable[[], object]]) -> list[Any]:
        process = self._idle.get()
        assert process.stdin and process.stdout
        try:
            process.stdin.write(pickle.dumps(jobs))
            process.stdin.flush()
            return pickle.load(process.stdout)
        except Exception:
            process.kill()
            return [_FAILED] * len(jobs)
        finally:
            self._idle.put(process)


def cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


def _wanted(jobs: int, seconds: float) -> int:
    # Where Python is embedded in another program, the executable is that program.
    if not Path(sys.executable or "").name.lower().startswith("python"):
        return 0
    if threading.current_thread() is not threading.main_thread():
        return min(max(cores() - 1, 1), jobs, _MOST) if seconds > _NOTICEABLE else 0
    count = min(cores(), jobs, _MOST)
    return count if count > 1 and seconds > _WORTHWHILE else 0


def serve() -> None:
    """A child's life. An error ends it, and the parent then does the job itself."""
    jobs, results = sys.stdin.buffer, sys.stdout.buffer
    sys.stdout = sys.stderr
    with suppress(EOFError):
        while True:
            results.write(pickle.dumps([job() for job in pickle.load(jobs)]))
            results.flush()
