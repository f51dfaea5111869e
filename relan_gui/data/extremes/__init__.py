"""The extremes of a dated record: annual maxima, and peaks over a threshold."""
