"""Project files, plugins and data tables, in and out."""
