"""Finding the largest current that the cell takes without too much distortion."""

from dataclasses import dataclass

import numpy as np

from app.acquisition.bench import Bench
from app.acquisition.events import Message
from app.acquisition.planning import round_down
from app.acquisition.schedule import Schedule, schedule
from app.config.plan import Plan
from app.config.setup import Setup
from drivers.protocol import Block
from estimation.estimators.record import analyse_record
from estimation.records.analysis import Distortion, Request
from estimation.results import Notice
from estimation.support.wording import percent

# Below a cell's arcs all of the current takes the charge transfer's path, and distorts the most.
PROBE = Plan(period=10, fs=200, band=(0.1, 10), lines=12, periods=2)
# The current starts at this share of the largest, and grows by at most this factor a try.
FIRST_SHARE, GROWTH = 1 / 16, 4.0
MOST_TRIES = 5
LONGEST_PROBE = MOST_TRIES * PROBE.periods * PROBE.period
# A run has more empty lines for distortion to show on, so the probe aims below the stated share.
AIM = 0.5
# A run's slow lines may move the voltage this many times as far as the probe's do.
VOLTAGE_MARGIN = 2.0
# Another try is worth its time only for a current that differs by more than this factor.
CLOSE = 1.1


@dataclass(frozen=True)
class _Try:
    """`room` is the factor on `rms` that would just fill the cell's voltage window."""

    rms: float
    room: float
    distortion: tuple[Distortion, ...]

    @property
    def seen(self) -> float:
        return max((each.level for each in self.distortion), default=0.0)

    def allowed(self, share: float) -> float:
        """The largest RMS that this try leaves open."""
        # As shares of the response, even distortion grows as the current, and odd as its square.
        factors = (
            (share / each.level) ** (0.5 if each.kind == "odd" else 1)
            for each in self.distortion
            if each.level
        )
        return self.rms * min([self.room / VOLTAGE_MARGIN, *factors])


def find_current(bench: Bench, setup: Setup, largest: Schedule) -> tuple[float, Notice]:
    """An RMS no higher than the schedule's, and how it was found. The samples are not kept."""
    wanted = largest.segments[0].plan.distortion_percent
    assert wanted is not None
    ceiling, rms = largest.rms, FIRST_SHARE * largest.rms
    tries: list[_Try] = []
    while len(tries) < MOST_TRIES:
        tries.append(_try(bench, setup, rms, wanted))
        ceiling = min(ceiling, tries[-1].allowed(AIM * wanted / 100))
        if 1 / CLOSE <= ceiling / rms <= CLOSE:
            break
        rms = min(ceiling, GROWTH * rms)
    chosen = largest.rms if ceiling == largest.rms == rms else round_down(min(ceiling, CLOSE * rms))
    telling = next((each for each in reversed(tries) if each.seen), tries[-1])
    return chosen, _account(chosen, telling, wanted / 100, largest.rms)


def _try(bench: Bench, setup: Setup, rms: float, wanted: float) -> _Try:
    # As a plan that asks for a probe, this one has its current lowered where it must be.
    plan = PROBE.model_copy(update={"rms": rms, "distortion_percent": wanted})
    [segment] = schedule(plan, setup, bench.capabilities).segments
    signal, blocks = segment.signal, list[Block]()
    bench.control.emit(Message(f"Probing for distortion at {signal.rms:.3g} A RMS."))
    bench.play(segment.program, blocks.append)
    current = np.concatenate([block.current for block in blocks])
    voltage = np.concatenate([block.voltage for block in blocks])
    request = Request(signal.fs, (0.0, signal.fs / 2))
    found = analyse_record(current, voltage, signal.period, request).analysis
    rest, limits = float(voltage.mean()), bench.limits
    window = min(limits.max_voltage - rest, rest - limits.min_voltage)
    return _Try(signal.rms, window / float(np.abs(voltage - rest).max()), found.distortion)


def _account(rms: float, last: _Try, share: float, largest: float) -> Notice:
    seen = last.seen
    hidden = max((each.hidden for each in last.distortion), default=0.0)
    found = f"the distortion was {percent(seen)}"
    if not seen:
        found = f"no distortion stood out from the noise, which could hide {percent(hidden)}"
    bound = f"the most that keeps distortion under {percent(share)}"
    if rms == largest:
        bound = "the most that the plan, the cell and the instrument allow"
    elif rms * CLOSE >= last.rms * last.room / VOLTAGE_MARGIN:
        bound = "the most that stays well inside the cell's voltage window"
    text = f"A probe chose {rms:g} A RMS, {bound}. At {last.rms:.3g} A {found}."
    return Notice("current_chosen", text, "caution" if not seen and hidden > share else "note")
