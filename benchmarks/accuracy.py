"""Whether the estimates are right and their intervals honest, on cells whose truth is known."""

import numpy as np
from targets import report

from estimation import fit, fit_spectrum
from tests.estimation import simulated, synthetic
from tests.estimation.nested_cells import LINES, gains_from_fixing, missed_nested, nested_cell
from tests.estimation.random_cells import DEFAULT_LINES, missed_minima, picked_for_randles
from tests.estimation.synthetic import PAPER, record, scaled

FS = 200
PAPER_TARGETS = {
    "multisine": {"wtls": 0.05, "ml": 0.05},
    "periodic noise": {"wtls": 0.5, "ml": 0.5},
    "non-periodic noise": {"ml": 1.0},
}
CELLS = {f"Rs {rs:g} ohm": scaled(PAPER, rs / PAPER["Rs"]) for rs in (1e-3, 0.551, 100)}


def papers_simulation(runs: int = 40) -> None:
    for signal, targets in PAPER_TARGETS.items():
        records = [record(signal, seed=seed) for seed in range(runs)]
        for method in ("tls", "wtls", "ml"):
            worst = [synthetic.worst_error(fit(*each, FS, method=method)) for each in records]
            text, median = f"The paper's simulation, {signal}, {method}", 100 * np.median(worst)
            if method in targets:
                report(text, median, " %", targets[method])
            else:
                print(f"{text}: {median:.3g} %")


def report_coverage(text: str, errors: np.ndarray, stds: np.ndarray) -> None:
    covered = 100 * np.mean(np.abs(errors) < 1.96 * stds, axis=0)
    report(f"{text}, lowest coverage of a 95 % interval", covered.min(), " %", 93, at_least=True)
    report(f"{text}, highest coverage", covered.max(), " %", 97)


def efficiency(runs: int = 1000) -> None:
    bound = np.array(list(synthetic.cramer_rao(PAPER, 50, 5, 40_000, FS).values()))
    for index, (name, cell) in enumerate(CELLS.items()):
        seeds = range(index * runs, (index + 1) * runs)
        results = (fit(*record(cell=cell, seed=seed), FS) for seed in seeds)
        errors, stds = synthetic.errors_and_stds(results, cell)
        scatter = np.sqrt(np.mean(errors**2, axis=0)) / bound
        report(
            f"Records, {name}, worst scatter over the Cramer-Rao bound", scatter.max(), "x", 1.15
        )
        report_coverage(f"Records, {name}", errors, stds)


def spectra_of_unknown_noise(runs: int = 1000) -> None:
    rng, true = np.random.default_rng(0), synthetic.randles(DEFAULT_LINES, **PAPER)
    noise = rng.normal(0, 0.002, (runs, true.size, 2)) @ [1, 1j]
    results = (fit_spectrum(DEFAULT_LINES, true * (1 + each)) for each in noise)
    report_coverage("Spectra with no std", *synthetic.errors_and_stds(results, PAPER))


def random_cells() -> None:
    found = 100 - missed_minima(500).total() / 5
    report("500 random cells, cost no worse than the truth's", found, " %", 99, at_least=True)
    picked = picked_for_randles(200)["randles"] / 2
    report("200 Randles cells, auto picks Randles", picked, " %", 95, at_least=True)


def nested_circuits() -> None:
    found = 100 - len(missed_nested(range(500))) / 5
    report("500 nested circuits, cost no worse than the truth's", found, " %", 99, at_least=True)
    cells = map(nested_cell, range(500, 600))
    gains = np.concatenate([gains_from_fixing(LINES, c.measured, c.model, c.std) for c in cells])
    text = f"{gains.size} fits with a value fixed, {np.sum(gains > 1)} better than the free one"
    # Under 4, the free fit lies within the better one's 95 % intervals.
    report(f"{text}, most gain in chi-square", gains.max(), "", 4)


def relaxation(runs: int = 50) -> None:
    def lowest_line(seed: int, drift: int | None) -> float:
        found = fit(*simulated.run(seed=seed, relaxation=0.01), FS, drift=drift).nonparametric
        return 100 * abs(found.impedance[0] / simulated.truth(found.frequency[:1])[0] - 1)

    text = f"10 mV of relaxation, lowest line {lowest_line(0, 0):.1f} % off, worst once removed"
    report(text, max(lowest_line(seed, None) for seed in range(runs)), " %", 0.5)


def false_alarms(runs: int = 150) -> None:
    cells = [{"preset": "paper"}, *({"soc": soc} for soc in (10, 50, 90))]
    warned = [
        bool(fit(*simulated.run(seed=seed, **cell), FS).warnings)
        for cell in cells
        for seed in range(runs)
    ]
    report(f"{len(warned)} clean runs, share with any warning", 100 * np.mean(warned), " %", 5)


def main() -> None:
    papers_simulation()
    efficiency()
    spectra_of_unknown_noise()
    random_cells()
    nested_circuits()
    relaxation()
    false_alarms()


if __name__ == "__main__":
    main()
