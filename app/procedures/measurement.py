"""A plan made ready for one bench: what a single run and every level of a sweep have in common."""

from typing import Any

from app.acquisition.bench import Bench
from app.acquisition.events import Message
from app.acquisition.probe import FIRST_SHARE, find_current
from app.acquisition.recording import Take
from app.acquisition.schedule import Segment, schedule
from app.analysis.datasets import FitOptions
from app.config.plan import Plan
from app.config.setup import Setup
from app.storage.run import RunInfo
from drivers.protocol import Timed
from estimation.results import Notice


class Measurement:
    """Building one checks the plan against the cell and the instrument, and plays nothing."""

    def __init__(self, bench: Bench, setup: Setup, plan: Plan) -> None:
        self._bench, self._setup, self._plan = bench, setup, plan
        self.schedule = schedule(plan, setup, bench.capabilities)

    @property
    def least_peak(self) -> float:
        """The current, in A, that the cell must have room for. A probe starts gently."""
        return self.schedule.peak * (FIRST_SHARE if self._plan.distortion_percent else 1)

    def load(self) -> None:
        """Try every upload, so that a refusal comes at once. The first segment stays loaded."""
        for segment in reversed(self.schedule.segments):
            self._bench.load(segment.program)

    def takes(self, notices: tuple[Notice, ...], **facts: Any) -> list[Take]:
        """What to record. `facts` are keys of RunInfo. Any probe is played now."""
        bench, plan, segments = self._bench, self._plan, self.schedule.segments
        if plan.distortion_percent:
            rms, account = find_current(bench, self._setup, self.schedule)
            bench.control.emit(Message(account.message, warning=account.level != "note"))
            plan, notices = plan.model_copy(update={"rms": rms}), (*notices, account)
            segments = schedule(plan, self._setup, bench.capabilities).segments
        takes = []
        for number, segment in enumerate(segments, 1):
            place = {"segment": number, "segments": len(segments), "plan": plan}
            own = notices if number == 1 else ()
            takes.append(
                Take(self._info(segment).changed(notices=own, **place, **facts), segment.program)
            )
        return takes

    def _info(self, segment: Segment) -> RunInfo:
        plan, signal, calibration = segment.plan, segment.signal, segment.calibration
        driver = self._bench.driver
        nominal = driver.sampling(signal.fs) if isinstance(driver, Timed) else None
        periodic = plan.signal != "nonperiodic-noise"
        bands = {"multisine": None, "noise": signal.band, "nonperiodic-noise": signal.band}
        in_force = {"calibration": calibration, "other_calibrations": ()}
        return RunInfo(
            source=driver.source,
            identity=self._bench.identity,
            setup=self._setup.model_copy(update=in_force),
            fs=signal.fs,
            period_samples=len(signal.current) // (1 if periodic else plan.periods),
            periods=plan.periods,
            fit=FitOptions(
                model=plan.model,
                method=plan.method,
                period=signal.period if periodic else None,
                band=bands.get(plan.signal, plan.band),
                sampling=calibration.sampling if calibration else nominal,
            ),
        )
