"""A workbook as part of the limit state: read, checked against its saved values, and recomputed without Excel."""
