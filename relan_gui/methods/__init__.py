"""One analysis: FORM, SORM, the samplers, systems."""
