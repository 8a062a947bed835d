"""How a result responds to its inputs, and how their uncertainty spreads to it."""
