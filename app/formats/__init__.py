"""Other programs' files: reading them here, and writing them in app.formats.writers."""

from app.formats.options import SIGNS, AmbiguousColumns, ReadOptions, TableStart
from app.formats.quantities import QUANTITIES, UNITS
from app.formats.readers import SUFFIXES
from app.formats.reading import preview, read, read_waveform
