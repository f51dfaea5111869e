"""FORM and SORM as a sum over the values of discrete variables."""
