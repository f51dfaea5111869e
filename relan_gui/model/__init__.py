"""The project, and its limit state in standard normal space."""
