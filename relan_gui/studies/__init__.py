"""Many analyses: sweep, design, calibration, lifetime, load cases."""
