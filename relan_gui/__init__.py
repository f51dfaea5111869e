"""Structural reliability analysis."""
