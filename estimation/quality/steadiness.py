"""Whether the cell stayed the same throughout: drift, a moving impedance, a disturbed period."""

from collections.abc import Iterator

import numpy as np

from estimation.records.analysis import Analysis, Repeats
from estimation.records.bands import Bands
from estimation.records.noise import RESOLUTION, among
from estimation.results import Check, Level
from estimation.support.arrays import squared
from estimation.support.wording import hertz, percent, rounded

# Removed drift matters once it is this share of the response's RMS: the cell is not at rest.
DRIFT_LIMIT = 0.5
# Drift that is left in matters once it moves a line by this much.
BIAS_LIMIT = 0.005
# A mean current counts as the drift's cause from this share of the excitation's RMS.
OFFSET_LIMIT = 0.07
CHANGE_LIMIT = 0.01
OUTLIER_LIMIT = 0.005
# Periods that differ by this much are not measurements of one thing.
FAULT_LIMIT = 0.2
SECTIONS = 4
CHANCE_IN_STDS = 4.0


def drift_check(analysis: Analysis) -> Check:
    """The drift once the start-up transient has had a period, or half the record, to fade."""
    length = analysis.samples * analysis.periods
    start = min(analysis.samples, length / 2)
    change = analysis.drift.change(start, length)
    excited = analysis.spectra[:, analysis.excited[0] : analysis.excited[-1] + 1]
    current, voltage = (float(np.sqrt(2 * np.vdot(each, each).real)) for each in excited)
    if abs(change) < RESOLUTION * voltage:
        change = 0.0
    seconds = rounded((length - start) / analysis.request.fs)
    moved = f"The voltage drifted by {rounded(1000 * change)} mV over the last {seconds} s."
    if not analysis.drift.order:
        passed, message = True, "No drift or transient stands out from the noise."
    elif not analysis.request.removes_drift:
        bias = _bias(analysis)
        passed = bias <= BIAS_LIMIT
        message = f"{moved} Drift and transient were left in, and move the lowest lines by about "
        message += f"{percent(bias)}." + ("" if passed else " Let the fit choose the drift order.")
    else:
        passed = abs(change) <= DRIFT_LIMIT * voltage
        message = f"{moved} Drift and transient were removed (order {analysis.drift.order})."
        offset = float(analysis.spectra[0, 0].real)
        if not passed and abs(offset) > OFFSET_LIMIT * current:
            message += (
                f" A mean current of {offset:.3g} A is moving the state of charge, so the result "
                "is an average over that range. For one state, use a current with zero mean."
            )
        elif not passed:
            message += " The cell was not at rest, so its state may differ. Rest it for longer."
    # Once removed, drift spoils no number. If the cell changed with it, another check says so.
    level: Level = "note" if analysis.request.removes_drift else "caution"
    return Check("drift", "Voltage drift", change, "V", passed, message, level)


def _bias(analysis: Analysis) -> float:
    """The drift on the lowest lines, as a share of a typical one's voltage."""
    lowest, drift = analysis.lines[:20], analysis.drift
    shifts = drift.value(drift.terms(analysis.samples, analysis.periods, lowest))
    return float(np.sqrt(squared(shifts).sum() / squared(analysis.spectra[1, lowest]).mean()))


def repeat_checks(analysis: Analysis) -> Iterator[Check]:
    repeats = analysis.repeats
    if repeats is None:
        return
    lines = np.flatnonzero(among(repeats.bins, analysis.lines))
    if not len(lines):
        return
    yield _change_check(analysis, repeats, lines)
    if len(repeats.counts) > 2:
        yield _outlier_check(analysis, repeats, lines)


def _change_check(analysis: Analysis, repeats: Repeats, lines: np.ndarray) -> Check:
    """The trend of Z over the periods, in a few sections of the band: an arc can move alone."""
    bins, counts = repeats.bins[lines], repeats.counts
    current, voltage = analysis.spectra[:, bins]
    impedance = voltage / current
    errors = repeats.deviations[1][:, lines] - impedance * repeats.deviations[0][:, lines]
    # Each group's place, from -1/2 for the first period to 1/2 for the last.
    place = (np.cumsum(counts) - (counts + 1) / 2) / (analysis.periods - 1) - 0.5
    leverage = counts @ place**2
    weights = 1 / repeats.noise[lines].of_error(impedance)
    sections = Bands.starting(np.arange(SECTIONS) * len(bins) // SECTIONS, len(bins))
    information = sections.sum(weights * squared(voltage)) * leverage
    change = np.abs(sections.sum(weights * voltage.conj() * ((counts * place) @ errors)))
    change /= information
    certain = change - CHANCE_IN_STDS / np.sqrt(information)
    worst = int(certain.argmax())
    passed = bool(certain[worst] <= 0 or change[worst] <= CHANGE_LIMIT)
    if certain[worst] <= 0:
        message = "No change of the impedance from period to period stands out from the noise."
    else:
        frequency = bins[sections.middles[worst]] * analysis.resolution
        message = (
            f"Around {hertz(frequency)} the impedance changed by {percent(change[worst])} from "
            "the first period to the last."
        )
    if not passed:
        message += (
            " The result is an average. Let the temperature settle, rest the cell for longer, "
            "or measure fewer periods."
        )
    return _share_check("period_change", "Change over the periods", change[worst], passed, message)


def _outlier_check(analysis: Analysis, repeats: Repeats, lines: np.ndarray) -> Check:
    """The period that differs most from the others, in the channel where it stands out most."""
    counts = repeats.counts
    apart = 1 - counts / analysis.periods
    squares = squared(repeats.deviations)
    noise = np.stack([repeats.noise.current, repeats.noise.voltage])
    scatter = (squares @ (1 / noise)[..., None])[..., 0] * counts / apart + 1e-30
    ranked = np.sort(scatter, axis=1)
    # A steady trend sets both the first and the last period apart, and is no outlier.
    typical = np.minimum(ranked[:, -2], 2.5 * ranked[:, (len(counts) - 1) // 2])
    channel = int((ranked[:, -1] / typical).argmax())
    group = int(scatter[channel].argmax())
    signal = squared(analysis.spectra[channel, repeats.bins[lines]]).sum()
    size = float(np.sqrt(squares[channel, group, lines].sum() / signal) / apart[group])
    chance = max(2.5, 1 + 8 / np.sqrt(len(repeats.bins)))
    stands_out = ranked[channel, -1] > chance * typical[channel]
    passed = not (stands_out and size > OUTLIER_LIMIT)
    last = counts[: group + 1].sum()
    which = (
        f"period {last}" if counts[group] == 1 else f"periods {last - counts[group] + 1} to {last}"
    )
    message = "No period stands out from the others."
    if stands_out:
        name = ("current", "voltage")[channel]
        message = f"In {which} the {name} differs from that of the others by {percent(size)}."
    if not passed:
        message += " Look for a loose contact or a disturbance. Measure again, or fit without it."
    return _share_check("outlying_period", "Most outlying period", size, passed, message)


def _share_check(code: str, title: str, share: float, passed: bool, message: str) -> Check:
    level: Level = "fault" if share > FAULT_LIMIT else "caution"
    return Check(code, title, 100 * float(share), "%", passed, message, level)
