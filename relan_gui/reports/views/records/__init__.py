"""What is drawn from records, as documents: fits, contours and fatigue."""
