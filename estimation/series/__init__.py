"""Many spectra or records of one cell, fitted with each other's help."""

from estimation.series.joint import Probed, guides, probe
from estimation.series.neighbours import Neighbour, leaders
