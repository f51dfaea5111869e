"""What observations need beyond the change of space in `evaluation/observed/`."""
