"""Redraw the paper's figure of the error against SNR, as paper-figure.png in the working folder."""

import numpy as np
from matplotlib.figure import Figure

from app.presentation.figures.style import GRID, PALETTE
from estimation import fit
from tests.estimation.synthetic import PAPER, randles, record

SNRS = (5, 10, 20, 50, 100)
SIGNALS = ("multisine", "periodic noise", "non-periodic noise")
RUNS = 15
FREQUENCY = np.geomspace(0.005, 80, 200)
TRUE = randles(FREQUENCY, **PAPER)


def estimates(signal: str, snr: float, method: str) -> np.ndarray:
    records = (record(signal, snr=snr, seed=seed) for seed in range(RUNS))
    return np.array([fit(*each, 200, method=method).impedance(FREQUENCY) for each in records])


def draw_column(axes: np.ndarray, signal: str) -> None:
    modulus, phase, *errors = axes
    modulus.set_title(signal.capitalize())
    modulus.plot(FREQUENCY, 1000 * np.abs(TRUE), "k", label="True")
    phase.plot(FREQUENCY, np.angle(TRUE, deg=True), "k")
    for snr, colour in zip(SNRS, PALETTE, strict=False):
        found = {method: estimates(signal, snr, method) for method in ("wtls", "ml")}
        first = found["wtls"][0]
        modulus.plot(FREQUENCY, 1000 * np.abs(first), "--", color=colour, label=f"SNR {snr}")
        phase.plot(FREQUENCY, np.angle(first, deg=True), "--", color=colour)
        for panel, runs in zip(errors, found.values(), strict=True):
            panel.loglog(FREQUENCY, 100 * np.median(np.abs(runs / TRUE - 1), axis=0), color=colour)
    errors[-1].set_xlabel("Frequency (Hz)")


def main() -> None:
    figure = Figure(figsize=(11, 9), layout="constrained")
    grid = figure.subplots(4, len(SIGNALS), sharex=True, sharey="row")
    for axes, signal in zip(grid.T, SIGNALS, strict=True):
        draw_column(axes, signal)
    titles = ("|Z| by wtls (mΩ)", "Phase by wtls (°)", "Error of wtls (%)", "Error of ml (%)")
    for axes, title in zip(grid[:, 0], titles, strict=True):
        axes.set_ylabel(title)
    for axes in grid.flat:
        axes.grid(color=GRID)
    grid[0, 0].legend(frameon=False)
    figure.suptitle(f"The paper's simulation: one run above, the median error of {RUNS} below")
    figure.savefig("paper-figure.png", dpi=100)
    print("Drew paper-figure.png")


if __name__ == "__main__":
    main()
