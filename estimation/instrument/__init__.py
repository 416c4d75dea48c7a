"""What an instrument does to an impedance, and how to find that out."""
