"""Showing a job in the terminal while its own thread runs it."""

import queue
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

from rich import progress

from app.acquisition import events
from app.acquisition.bench import UNCONFIRMED
from app.acquisition.control import Control, Stopped
from app.acquisition.signals import stop_signals
from app.analysis.datasets import Dataset
from app.presentation.terminal import Terminal
from app.support.folders import state_folder
from app.support.logs import logging_to
from app.support.units import format_duration, format_parameter
from estimation import FitResult

T = TypeVar("T")
LOG_FILE = "terminal.log"


def watch(work: Callable[[], T], control: Control) -> T:
    """Ctrl-C only asks the job to stop, so no exchange or write is ever cut in half."""
    display = _Display()
    with (
        logging_to(state_folder() / LOG_FILE),
        stop_signals(control.stop),
        ThreadPoolExecutor(1, "instrument") as pool,
    ):
        job = pool.submit(work)
        try:
            with display.bar:
                while not (job.done() and control.events.empty()):
                    # A display that cannot be written is no reason to end a job.
                    with suppress(queue.Empty, OSError):
                        display.show(control.events.get(timeout=0.05))
        except BaseException:
            control.stop()
            raise
    try:
        return job.result()
    except Stopped:
        raise KeyboardInterrupt from None


class _Display:
    """A bar on a terminal. A log file gets a line for each step and each tenth of a run."""

    def __init__(self) -> None:
        self._terminal = Terminal(stderr=True)
        self.bar = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(bar_width=20),
            progress.TaskProgressColumn(),
            progress.TextColumn("{task.fields[left]}", markup=False),
            progress.TextColumn("{task.fields[temperature]}", markup=False),
            progress.TextColumn("{task.fields[estimate]}", markup=False),
            console=self._terminal,
            transient=True,
            disable=not self._terminal.is_terminal,
        )
        self._task = self.bar.add_task("Preparing", total=1, left="", estimate="", temperature="")
        self._temperature = ""
        self._in_sweep = False
        self._run: events.RunStarted | None = None
        self._tenths = 0

    def show(self, event: events.Event) -> None:
        match event:
            case events.Message(text, warning):
                self._terminal.say(("Warning: " if warning else "") + text, "yellow" * warning)
            case events.OutputChanged("unconfirmed"):
                self._terminal.alarm(UNCONFIRMED)
            case events.StepStarted(index, steps):
                self._in_sweep = True
                self._terminal.say(
                    f"Step {index + 1} of {len(steps)}: {steps[index].title}{self._temperature}"
                )
                self.bar.update(self._task, description=steps[index].title, estimate="")
            case events.Temperature(_, celsius):
                text = "" if celsius is None else self._terminal.text(f"{celsius:.1f} °C").plain
                self._temperature = text and f", {text}"
                self.bar.update(self._task, temperature=text)
            case events.RunStarted():
                self._run = event
                self._tenths *= event.segment > 1
            case events.WindowFitted(_, dataset, result):
                self._in_sweep = True  # Its windows show the progress.
                self._terminal.say(_window_line(dataset, result))
            case events.Progress():
                self._show_progress(event)
            case events.Estimate(_, result):
                name, first = next(iter(result.parameters.items()))
                text = self._terminal.text(f"{name} {format_parameter(first)}").plain
                self.bar.update(self._task, estimate=text)

    def _show_progress(self, event: events.Progress) -> None:
        left = f"{format_duration(event.time_left)} left" if event.time_left else ""
        self.bar.update(self._task, completed=event.fraction, left=left)
        if event.periods_done is None or (run := self._run) is None:
            return
        title = f"Period {min(event.periods_done + 1, run.periods)} of {run.periods}"
        if run.segments > 1:
            title = f"Segment {run.segment} of {run.segments}, {title.lower()}"
        self.bar.update(self._task, description=title)
        tenths = int(10 * event.fraction)
        if self.bar.disable and not self._in_sweep and left and tenths > self._tenths:
            self._tenths = tenths
            self._terminal.say(f"{title}, {event.fraction:.0%}, {left}{self._temperature}")


def _window_line(dataset: Dataset, result: FitResult) -> str:
    parts = [format_duration(dataset.time_s or 0.0)]
    if dataset.soc_percent is not None:
        parts.append(f"{dataset.soc_percent:.1f} %")
    if dataset.temperature_c is not None:
        parts.append(f"{dataset.temperature_c:.1f} °C")
    resistances = [(name, each) for name, each in result.parameters.items() if each.unit == "ohm"]
    return ", ".join(parts + [f"{name} {format_parameter(each)}" for name, each in resistances[:3]])
