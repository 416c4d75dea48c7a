"""Fit records that cover one band between them, each at a rate of its own, as one result."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from itertools import pairwise

import numpy as np

from estimation.estimators.estimator import Estimator, finished, signed
from estimation.estimators.record import Analysed, analyse_record
from estimation.fitting import fit_observations
from estimation.fitting.correction import without_channels
from estimation.instrument.sampling import Piece, Pieced, Sampling
from estimation.instrument.staircase import folding
from estimation.observations import Observations
from estimation.quality.agreement import agreement_check
from estimation.quality.merging import merged_checks, merged_lines
from estimation.records import inputs
from estimation.records.analysis import Request
from estimation.records.drift import LARGEST_ORDER
from estimation.records.shared_errors import with_errors, with_rivals
from estimation.results import FitResult, Notice, Quality, Spectrum
from estimation.support.arrays import Floats
from estimation.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Segment:
    """One record, with what `fit` would be told about it."""

    current: Floats
    voltage: Floats
    fs: float
    period: float | None = None
    sampling: Sampling | None = None


@dataclass(frozen=True, eq=False)
class _Part:
    """A segment's lines, without gain and delay. Those that `piece` holds go into the fit."""

    number: int
    found: Analysed
    rows: Observations
    measured: Spectrum
    piece: Piece


def fit_segments(
    segments: Sequence[Segment],
    estimator: Estimator,
    band: tuple[float, float] | None = None,
    drift: int | None = None,
) -> FitResult:
    """The slowest comes first. Where two overlap, the slower is fitted and the faster checks it."""
    inputs.check_drift_order(drift, LARGEST_ORDER)
    fs = segments[-1].fs
    request = Request(fs, inputs.checked_band(band, fs), drift, every_bin=estimator.method != "ml")
    parts, notices = _parts(segments, request)
    result = _assessed(_fit(parts, estimator), parts)
    lag = next(check for check in result.quality.checks if check.code == "channel_delay")
    if not lag.passed:
        # The delay may be the instrument's or the cell's own, so the fit without it is a rival.
        undelayed = [_without_delay(part, lag.value) for part in parts]
        rival = _fit(undelayed, replace(estimator, model=result.model))
        result = with_rivals(result, [rival], [1.0])
    later = (notice for part in parts[1:] for notice in part.found.notices)
    return parts[0].found.described(replace(result, warnings=(*notices, *result.warnings, *later)))


def _parts(segments: Sequence[Segment], whole: Request) -> tuple[list[_Part], list[Notice]]:
    """The segments that add lines in the band, and word of any that cannot be used."""
    parts: list[_Part] = []
    faults: dict[int, InputError] = {}
    for number, segment in enumerate(segments, 1):
        band = whole.band[0], min(whole.band[1], segment.fs / 2)
        if band[0] >= band[1]:
            continue
        try:
            request = replace(whole, fs=segment.fs, band=band)
            part = _part(number, segment, request, parts[-1].piece.high if parts else 0.0)
        except InputError as error:
            faults[number] = error
        else:
            parts += [part] if part.piece.high > part.piece.low else []
    if not parts:
        raise faults[max(faults)]
    return parts, [
        Notice("segment_left_out", f"Segment {number} of {len(segments)} is left out. {error}")
        for number, error in faults.items()
        if error.key != "band"
    ]


def _part(number: int, segment: Segment, request: Request, low: float) -> _Part:
    if segment.period and len(segment.current) < round(segment.period * segment.fs):
        raise InputError("It ended within its first period.")
    current, voltage = inputs.checked_samples(segment.current, segment.voltage)
    inputs.check_length(len(current))
    found = analyse_record(current, voltage, segment.period, request)
    sampling = segment.sampling or Sampling()
    rows, measured = without_channels(*signed(found.analysis), sampling)
    high = max(rows.frequency[-1], measured.frequency[-1]) * (1 + 1e-9)
    return _Part(number, found, rows, measured, Piece(low, high, segment.fs, sampling))


def _without_delay(part: _Part, delay: float) -> _Part:
    rows, measured = without_channels(part.rows, part.measured, Sampling(delay=delay))
    return replace(part, rows=rows, measured=measured)


def _fit(parts: list[_Part], estimator: Estimator) -> FitResult:
    joint = replace(estimator, sampling=Pieced.of(tuple(part.piece for part in parts)))
    return fit_observations(_rows(parts), _spectrum(parts), fs=parts[-1].piece.fs, **vars(joint))


def _rows(parts: list[_Part]) -> Observations:
    from scipy.linalg import block_diag

    kept = [(part.rows, part.piece.holds(part.rows.frequency)) for part in parts]
    columns: dict = {
        name: np.concatenate([getattr(rows, name)[own] for rows, own in kept])
        for name in (each.name for each in fields(Observations))
        if np.ndim(getattr(parts[0].rows, name)) == 1
    }
    # Each segment has transients of its own.
    nuisance = block_diag(
        *(np.empty((own.sum(), 0)) if r.nuisance is None else r.nuisance[own] for r, own in kept)
    )
    known = all(part.rows.noise_known for part in parts)
    return Observations(**columns, noise_known=known, nuisance=nuisance if nuisance.size else None)


def _spectrum(parts: list[_Part]) -> Spectrum:
    kept = [(part.measured, part.piece.holds(part.measured.frequency)) for part in parts]
    frequency, impedance, std = (
        np.concatenate([getattr(measured, name)[own] for measured, own in kept])
        for name in ("frequency", "impedance", "std")
    )
    return Spectrum(frequency, impedance, std)


def _assessed(result: FitResult, parts: list[_Part]) -> FitResult:
    """Each segment is judged as any record is. The run gets the worst verdicts, and all errors."""
    alone = [_alone(result, part, top=part is parts[-1]) for part in parts]
    relative = [_over_fit(each.nonparametric, result) for each in alone]
    joins = [check for pair in pairwise(relative) if (check := agreement_check(*pair))]
    verdicts = [
        replace(check, message=f"Segment {part.number}: {check.message}")
        for part, each in zip(parts, alone, strict=True)
        for check in each.quality.checks
    ]
    checks = merged_checks([*verdicts, *joins])
    for part, each in zip(parts, alone, strict=True):
        if (shared := each.nonparametric.shared) is not None:
            lines = result.nonparametric.frequency
            errors = np.zeros((len(shared), lines.size), complex)
            errors[:, part.piece.holds(lines)] = shared[
                :, part.piece.holds(part.measured.frequency)
            ]
            result = with_errors(result, errors)
    measured = result.nonparametric
    quality = replace(
        result.quality,
        checks=checks + result.quality.checks,
        snr=np.abs(measured.impedance) / (math.nan if measured.std is None else measured.std),
        lines=merged_lines([each.quality.lines for each in alone], [p.piece.high for p in parts]),
    )
    failed = (Notice(each.code, each.message, each.level) for each in checks if not each.passed)
    return replace(result, quality=quality, warnings=(*failed, *result.warnings))


def _alone(result: FitResult, part: _Part, top: bool) -> FitResult:
    """The fit as it stands against all of one segment's lines."""
    measured, piece = part.measured, part.piece
    factor = 1 / folding(result.impedance, measured.frequency, piece.fs, piece.sampling)
    std = None if measured.std is None else measured.std * np.abs(factor)
    own = replace(
        result,
        nonparametric=Spectrum(measured.frequency, measured.impedance * factor, std),
        quality=Quality(),
        # Only at the top of the band could a delay between the channels explain a misfit.
        warnings=result.warnings if top else (),
    )
    return finished(own, replace(part.found.analysis, steps=None), part.found.clipping)


def _over_fit(measured: Spectrum, result: FitResult) -> Spectrum:
    fitted, std = result.impedance(measured.frequency), measured.own_std
    assert std is not None
    return Spectrum(measured.frequency, measured.impedance / fitted, std / np.abs(fitted))
