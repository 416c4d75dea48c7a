"""The check to run on a resistor or a dummy cell before an instrument meets a battery."""

from app.procedures.first_contact.findings import Finding, Load
from app.procedures.first_contact.log import default_log_path, logging_to
from app.procedures.first_contact.procedure import first_contact, load_setup
