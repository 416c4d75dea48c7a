"""What is settled about a spectrum before any model meets it: its outliers and its noise."""

from dataclasses import dataclass, replace

import numpy as np

from estimation.fitting.omission import observations_without, spectrum_without
from estimation.observations import Observations
from estimation.quality.kramers_kronig import Screening, kramers_kronig, outlier_check
from estimation.results import FitResult, Notice, Quality, Spectrum
from estimation.support.arrays import squared


@dataclass(frozen=True, eq=False)
class Screened:
    """`test` is of the lines of `measured` that the user has not excluded."""

    measured: Spectrum
    excluded: tuple[float, ...]
    outliers: tuple[float, ...]
    test: Screening | None

    @classmethod
    def of(cls, measured: Spectrum, excluded: tuple[float, ...]) -> "Screened":
        lines = spectrum_without(measured, excluded)
        test = kramers_kronig(lines)
        outliers = () if test is None else tuple(lines.frequency[test.outliers].tolist())
        return cls(measured, excluded, outliers, test)

    @property
    def omitted(self) -> tuple[float, ...]:
        return self.excluded + self.outliers

    def cleaned(self, data: Observations) -> Observations:
        """The observations without the outliers, and with the noise level if they state none."""
        data = observations_without(data, self.measured.frequency, self.outliers)
        if data.noise_known or self.test is None or self.test.noise is None:
            return data
        level = self.test.noise**2 * (squared(data.voltage) / data.voltage_variance).mean()
        return replace(data, noise_level=float(level))

    def corrected(self, measured: Spectrum) -> "Screened":
        """With the verdict on the same lines, once the staircase is out of them."""
        test = kramers_kronig(spectrum_without(measured, self.omitted), robust=False)
        if self.test is None or test is None:
            return replace(self, measured=measured)
        residuals = self.test.residuals.copy()
        residuals[~np.isin(self._tested, self.outliers)] = test.residuals
        test = replace(self.test, check=test.check, residuals=residuals)
        return replace(self, measured=measured, test=test)

    def added_to(self, result: FitResult) -> FitResult:
        """A fit of the kept lines, with all the lines and what was found of them."""
        quality, notices = self._verdict()
        return replace(
            result,
            nonparametric=self.measured,
            excluded=self.excluded,
            outliers=self.outliers,
            quality=quality,
            warnings=result.warnings + notices,
        )

    @property
    def _tested(self) -> np.ndarray:
        return spectrum_without(self.measured, self.excluded).frequency

    def _verdict(self) -> tuple[Quality, tuple[Notice, ...]]:
        lines, test = self.measured, self.test
        if test is None:
            return Quality(noise=lines.std), ()
        check, residuals = test.check, test.residuals
        notices = [] if check.passed else [Notice(check.code, check.message, check.level)]
        if self.outliers:
            wild = outlier_check(self._tested[test.outliers], residuals[test.outliers])
            notices.append(Notice("outliers", wild.message, wild.level))
            check = wild if check.passed and wild.level != "note" else check
        if self.excluded:
            residuals = np.full(lines.frequency.size, complex(np.nan, np.nan))
            residuals[~np.isin(lines.frequency, self.excluded)] = test.residuals
        noise = lines.std if test.noise is None else test.noise * np.abs(lines.impedance)
        return Quality((check,), kramers_kronig=residuals, noise=noise), tuple(notices)
