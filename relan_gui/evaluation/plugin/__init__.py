"""Loading and calling a GFUN plugin."""
