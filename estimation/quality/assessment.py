"""Run every check, and add the verdicts to a result."""

from dataclasses import replace

import numpy as np

from estimation.quality.clipping import Clipping
from estimation.quality.distortion import distortion_check
from estimation.quality.logger import rounding_notices
from estimation.quality.spectra import display_lines, noise_check
from estimation.quality.steadiness import drift_check, repeat_checks
from estimation.quality.wiring import sign_check
from estimation.records.analysis import Analysis
from estimation.results import Check, FitResult, Notice


def assessed(result: FitResult, analysis: Analysis, clipping: Clipping, lag: Check) -> FitResult:
    """Failed checks lead the warnings: a fault in the record often explains a misfit too."""
    measured, noise = result.nonparametric, result.nonparametric.own_std
    checks = (
        sign_check(analysis.nonparametric),
        clipping.check(),
        noise_check(analysis),
        *(() if analysis.in_turn else (drift_check(analysis),)),
        *(distortion_check(each, analysis) for each in analysis.distortion),
        *repeat_checks(analysis),
        lag,
    )
    failed = tuple(
        Notice(each.code, each.message, each.level) for each in checks if not each.passed
    )
    quality = replace(
        result.quality,
        checks=checks + result.quality.checks,
        snr=None if noise is None else np.abs(measured.impedance) / noise,
        lines=display_lines(analysis),
    )
    warnings = (*failed, *rounding_notices(analysis), *result.warnings)
    return replace(result, quality=quality, warnings=warnings)
