"""A lifetime study as a document, with its annual Pf and its inspections."""
