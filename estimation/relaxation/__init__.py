"""Answers that need no circuit: readouts, and the distribution of relaxation times."""

from estimation.relaxation.answers import Answers
from estimation.relaxation.distribution import Distribution
from estimation.relaxation.measurement import Fold, Measurement
from estimation.relaxation.peaks import Peak
from estimation.relaxation.readouts import READOUTS, Readout
