"""An external program as part of a limit state."""
