"""A fitted cell as a simulated instrument, to rehearse another excitation on it."""

from pathlib import Path

import numpy as np

from app import storage
from app.analysis.datasets import Dataset, Record
from app.config import Config, load_config, save_cell, save_instrument
from app.config.setup import Cell, Setup
from app.presentation import wording
from app.presentation.wording import Fitted
from app.storage.run import is_run
from drivers.simulated.from_fit import settings_from_fit
from estimation import InputError

_DEFAULT_CELL = "sim"


def check_name(name: str, config: Path | None = None, overwrite: bool = False) -> None:
    """Only a simulated instrument of the user's own is ever replaced, and only when told to."""
    if not name.strip() or name != wording.plain(name).strip():
        raise InputError(f"{name!r} cannot name an instrument. Try one such as my-cell.")
    known = _load(config)
    if name not in known.instruments:
        return
    if name not in known.declared_instruments or known.instruments[name].hardware:
        raise InputError(f"{name} is a real or a built-in instrument. Choose another name.")
    if not overwrite:
        raise InputError(
            f"{known.path} already has an instrument {name}. "
            "Choose another name, or pass --overwrite."
        )


def save_as_instrument(
    fitted: Fitted, name: str, config: Path | None = None, overwrite: bool = False
) -> list[str]:
    """Save one instrument, or one for each SOC level, and return what to tell the user."""
    fits = wording.successes(fitted)
    names = [name]
    if len(fitted) > 1:
        names = [f"{name}-soc{data.soc_percent or 0:.4g}" for data, _ in fits]
        if not wording.is_sweep(fitted) or len(set(names)) < len(names):
            raise InputError(
                "--save-instrument takes one fit, or one sweep with each SOC level once. "
                "Fit one run or file at a time."
            )
    for each in names:
        check_name(each, config, overwrite)
    cell_name, cell = _limits(fits[0][0], name, _load(config))
    notes, settings = [], []
    for data, result in fits:
        voltage = _voltage(data)
        if voltage is not None and not cell.min_voltage < voltage < cell.max_voltage:
            notes.append(
                f"The measured voltage is outside the limits of the cell {cell_name}, so a 21700's "
                "is simulated. To change that, set voltage and cell in the file."
            )
            voltage = None
        if guessed := [k for k, p in result.parameters.items() if not (p.identified or p.fixed)]:
            notes.append(
                f"The fit did not identify {', '.join(guessed)}. "
                "Trust the simulation only inside the fitted band."
            )
        soc = None if data.soc_percent is None else min(max(data.soc_percent, 0), 100)
        settings.append(
            settings_from_fit(result, voltage=voltage, soc=soc, capacity_ah=cell.capacity_ah)
        )
    if cell_name not in _load(config).cells:
        save_cell(cell_name, cell, config)
    for each, values in zip(names, settings, strict=True):
        path = save_instrument(each, "simulated", values, cell_name, config)
    elsewhere = f' --config "{config}"' if config else ""
    return [
        f"Saved {', '.join(names)} in {path}, with the limits of the cell {cell_name}.",
        *dict.fromkeys(notes),
        f'Try: warburg measure --instrument "{names[0]}"{elsewhere} --speed max --out rehearsal',
    ]


def _load(config: Path | None) -> Config:
    return Config() if config and not config.exists() else load_config(config)


def _limits(dataset: Dataset, name: str, known: Config) -> tuple[str, Cell]:
    """The run's own cell, or a built-in one. Limits are never made up: hardware could get them."""
    setup = _stored_setup(dataset)
    if setup is None:
        return _DEFAULT_CELL, known.cells[_DEFAULT_CELL]
    for candidate in (setup.cell_name, name):
        if known.cells.get(candidate, setup.cell) == setup.cell:
            return candidate, setup.cell
    raise InputError(f"{known.path} already has another cell {name}. Choose another name.")


def _stored_setup(dataset: Dataset) -> Setup | None:
    path = Path(dataset.settings.get(wording.PATH, ""))
    if not (wording.PATH in dataset.settings and path.is_dir()):
        return None
    if storage.is_sweep(path):
        return storage.open_sweep(path).state.setup
    return storage.open_run(path).info.setup if is_run(path) else None


def _voltage(dataset: Dataset) -> float | None:
    if not isinstance(dataset, Record):
        return None
    if dataset.open_circuit_voltage is not None:
        return dataset.open_circuit_voltage
    return float(np.mean(dataset.voltage)) if len(dataset.voltage) else None
