"""Fits beyond the plain one: run-outs, zeros, seasons, a few tests, and uncertain parameters."""
