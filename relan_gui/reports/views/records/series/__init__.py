"""What the fits of `data/series/` show."""
