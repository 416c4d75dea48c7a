"""From a file's bytes to columns of numbers, whatever the columns mean."""
