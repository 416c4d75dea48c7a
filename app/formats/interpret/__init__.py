"""From columns of numbers to records and spectra, whatever file they came in."""
