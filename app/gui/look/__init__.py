"""The window's colours, icons and words."""
