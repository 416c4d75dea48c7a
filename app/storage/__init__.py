"""Run and sweep folders. docs/run-format.md describes what is in them."""

from app.storage.folders import unused_folder
from app.storage.labels import Labels, edit_labels, read_labels
from app.storage.records import is_stored, read_records
from app.storage.run import open_run
from app.storage.sweep import is_sweep, open_sweep, unfinished_sweeps
