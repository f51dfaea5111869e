"""Distributions, their maps from standard normal space, processes and fitting."""
