"""What each table holds, as columns of text with the numbers behind them."""

from app.presentation.tables.columns import Column, in_blocks, rows, sheet
from app.presentation.tables.series import (
    circuit_comparison,
    comparison,
    open_circuit_voltage,
    parameter_series,
    peak_comparison,
    ranking,
    readout_comparison,
    readout_series,
)
from app.presentation.tables.single import (
    PASSED,
    check_table,
    circuit_values,
    data_table,
    parameter_table,
    peak_table,
    readout_table,
)
