"""From samples to observations and a nonparametric estimate."""
