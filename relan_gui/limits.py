"""The largest inputs accepted. Past them the refusal is quick and says so."""

VARIABLES = 5_000
FILE_BYTES = 50_000_000
PROJECT_BYTES = 10_000_000
TABLE_ROWS = 1_000_000
FORMULA_CHARACTERS = 200_000
FORMULA_NESTING = 100
SWEEP_POINTS = 1_000_000
SITUATIONS = 100_000
SAMPLES = 10**12
# Windows cannot wait on more processes at once.
WORKERS = 61
