"""Running an instrument: safety, single runs, sweeps and replay. No Qt, no printing."""
