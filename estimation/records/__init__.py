"""From samples to observations and a nonparametric estimate."""

from estimation.records.period import find_period
