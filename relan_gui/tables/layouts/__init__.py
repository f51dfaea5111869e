"""Where the table is in a file of each kind."""
