"""Tools that open in their own window."""
