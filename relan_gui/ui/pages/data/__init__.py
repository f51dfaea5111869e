"""The Data page: from a file of records to variables, load cases or a limit state."""
