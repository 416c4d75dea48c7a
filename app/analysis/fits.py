"""Fitting datasets, the same way for the engine, the commands and the window."""

from dataclasses import replace

import numpy as np

from app.analysis.advice import with_command
from app.analysis.datasets import Dataset, FitOptions, MeasuredSpectrum, Record, Window
from estimation import FitResult, InputError, Spectrum, fit, fit_spectrum
from estimation.estimators.estimator import Estimator
from estimation.estimators.segments import Segment, fit_segments
from estimation.estimators.window import fit_window

NO_OPTIONS = FitOptions()


def analyse(dataset: Dataset, options: FitOptions = NO_OPTIONS) -> FitResult:
    options = replace(options, joint=None)
    if dataset.exclude:
        options = replace(options, exclude=(*(options.exclude or ()), *dataset.exclude))
    if isinstance(dataset, Window):
        result = _fit_window(dataset, options)
    elif isinstance(dataset, Record) and dataset.later:
        result = _fit_segments(dataset, options)
    elif isinstance(dataset, Record):
        given = options.over(dataset.fit_defaults).given()
        result = fit(dataset.current, dataset.voltage, dataset.fs, **given)
    elif isinstance(dataset, MeasuredSpectrum):
        spectrum = dataset.spectrum
        given = replace(options, period=None, drift=None).given() | {"fs": dataset.fs}
        result = fit_spectrum(spectrum.frequency, spectrum.impedance, spectrum.std, **given)
    else:
        raise TypeError(f"Cannot fit a {type(dataset).__name__}.")
    result = with_command(result, dataset)
    return replace(result, warnings=(*dataset.notices, *result.warnings))


def _fit_window(window: Window, options: FitOptions) -> FitResult:
    """It was cut to its period, and its drift is always modelled."""
    chosen = replace(options, period=None).over(window.fit_defaults).given()
    period, band, _ = chosen.pop("period"), chosen.pop("band", None), chosen.pop("drift", None)
    estimator = replace(Estimator("randles", "ml", None), **chosen)
    return fit_window(window.current, window.voltage, window.fs, period, estimator, band)


def _fit_segments(record: Record, options: FitOptions) -> FitResult:
    """Each segment keeps its own period, and its own calibration unless another is stated."""
    stated = None if options.sampling == record.fit_defaults.sampling else options.sampling
    segments = []
    for each in record.segments:
        own = each.fit_defaults
        segments.append(
            Segment(each.current, each.voltage, each.fs, own.period, stated or own.sampling)
        )
    chosen = replace(options.over(record.fit_defaults), period=None, sampling=None).given()
    band, drift = chosen.pop("band", None), chosen.pop("drift", None)
    estimator = replace(Estimator("randles", "ml", None), **chosen)
    return fit_segments(segments, estimator, band, drift)


def outside_band(dataset: Dataset, options: FitOptions, result: FitResult) -> Spectrum | None:
    """The lines that `options.band` keeps out of `result`. It takes a second fit, of them all."""
    if options.band is None:
        return None
    # The instrument's corrections lean on the model, so the same one is used.
    model = result.model if options.model == "auto" and result.parameters else options.model
    try:
        whole = analyse(dataset, replace(options, band=None, model=model)).nonparametric
    except InputError:
        return None
    beyond = (whole.frequency < options.band[0]) | (whole.frequency > options.band[1])
    beyond &= ~np.isin(whole.frequency, result.nonparametric.frequency)
    std = None if whole.std is None else whole.std[beyond]
    return Spectrum(whole.frequency[beyond], whole.impedance[beyond], std)
