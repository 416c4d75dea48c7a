"""The engine: it plays programs safely and records them. No Qt, no printing."""
