"""The ways in: a record, a spectrum or a stream, each taken to a checked result."""
