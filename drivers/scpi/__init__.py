"""SCPI source-measure units. A model is one module with a `Settings` and a `Driver`."""
