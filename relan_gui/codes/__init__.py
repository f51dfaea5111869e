"""Formulas and tables of EN 1990, IEC and DNV."""
