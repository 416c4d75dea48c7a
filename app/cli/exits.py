"""The exit statuses, besides 0."""

BAD_INPUT = 2
FAULT = 3
INTERRUPTED = 130
