"""Impedance against time: a periodic current on top of a DC one, fitted window by window."""

from app.procedures.track.outline import Outline, outline
from app.procedures.track.procedure import track
