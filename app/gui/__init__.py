"""The bench window. It shows and commands; the engine and the estimators do the work."""
