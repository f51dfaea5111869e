"""The largest inputs accepted. Past them the refusal is quick and says so."""

VARIABLES = 5_000
FILE_BYTES = 50_000_000
# Room for a million rows of a wave buoy's eighteen columns.
TABLE_BYTES = 150_000_000
# What an xlsx workbook unpacks to.
WORKBOOK_BYTES = 20 * FILE_BYTES
# What a pack, or one saved result, unpacks to.
PACK_BYTES = 1_000_000_000
PACK_FILES = 10_000
PROJECT_BYTES = 10_000_000
TABLE_ROWS = 1_000_000
FORMULA_CHARACTERS = 200_000
FORMULA_NESTING = 100
SWEEP_POINTS = 1_000_000
SITUATIONS = 100_000
PATH_INSTANTS = 200_000
SAMPLES = 10**12
# Windows cannot wait on more processes at once.
WORKERS = 61
# Calls of the true model by the surrogate, whose own work grows as their cube.
BUDGET = 1000
