"""The relan command."""
