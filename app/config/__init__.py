"""instruments.toml: the user's named instruments and cells."""

from app.config.editing import create_config, save_calibration, save_cell, save_instrument
from app.config.loading import load_config
from app.config.model import Config, Instrument
