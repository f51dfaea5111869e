"""What cells and columns hold: numbers, dates, marks for no value and flags."""
