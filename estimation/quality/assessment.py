"""Run every check, and add the verdicts to a result."""

from dataclasses import replace

import numpy as np

from estimation.quality.clipping import Clipping
from estimation.quality.spectra import display_lines, distortion_checks, noise_check
from estimation.quality.steadiness import drift_check, repeat_checks
from estimation.quality.wiring import delay_check, sign_check
from estimation.records.analysis import Analysis
from estimation.results import FitResult, Notice


def assessed(result: FitResult, analysis: Analysis, clipping: Clipping) -> FitResult:
    """Failed checks lead the warnings: a fault in the record often explains a misfit too."""
    measured = result.nonparametric
    checks = (
        sign_check(analysis.nonparametric),
        clipping.check(),
        noise_check(analysis),
        drift_check(analysis),
        *distortion_checks(analysis),
        *repeat_checks(analysis),
        delay_check(result),
    )
    failed = tuple(
        Notice(each.code, each.message, each.level) for each in checks if not each.passed
    )
    quality = replace(
        result.quality,
        checks=checks + result.quality.checks,
        snr=None if measured.std is None else np.abs(measured.impedance) / measured.std,
        lines=display_lines(analysis),
    )
    return replace(result, quality=quality, warnings=failed + result.warnings)
