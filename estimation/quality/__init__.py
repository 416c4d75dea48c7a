"""Checks of whether a record can be trusted.

A check fails only when its fault is both beyond chance and large enough to matter.
"""

from estimation.quality.assessment import assessed
from estimation.quality.clipping import Clipping
