"""The process in which a user's plugin runs, so that it can be stopped or can crash alone."""
