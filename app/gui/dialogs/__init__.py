"""Questions that the window asks. None of them blocks the event loop."""
