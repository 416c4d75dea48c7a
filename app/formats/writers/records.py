"""Current and voltage as they were sampled, with no correction."""

from typing import Any, BinaryIO

import numpy as np

from app.analysis.datasets import Record
from app.presentation.wording import plain

_ROWS_AT_ONCE = 50_000


def write_bdf(file: BinaryIO, record: Record, _result: object) -> None:
    file.write(b"Test Time / s,Voltage / V,Current / A\n")
    for start in range(0, len(record.current), _ROWS_AT_ONCE):
        voltage = record.voltage[start : start + _ROWS_AT_ONCE].tolist()
        current = record.current[start : start + _ROWS_AT_ONCE].tolist()
        time = ((start + np.arange(len(current))) / record.fs).tolist()
        file.write("".join(map("{!r},{!r},{!r}\n".format, time, voltage, current)).encode("ascii"))


def write_mat(file: BinaryIO, record: Record, _result: object) -> None:
    from scipy.io import savemat

    variables: dict[str, Any] = {
        "time": np.arange(len(record.current)) / record.fs,
        "current": np.asarray(record.current),
        "voltage": np.asarray(record.voltage),
        "name": plain(record.name),
        "source": record.source,
    }
    scalars = {
        "fs": record.fs,
        "period": record.fit_defaults.period,
        "soc_percent": record.soc_percent,
        "temperature_c": record.temperature_c,
        "open_circuit_voltage": record.open_circuit_voltage,
    }
    # As doubles: MATLAB would round everything that is computed from an integer.
    variables |= {name: float(value) for name, value in scalars.items() if value is not None}
    savemat(file, variables, oned_as="column")
