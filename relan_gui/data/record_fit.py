"""From a table and the user's choices to the fit that they ask for."""

from typing import TypeAlias

from relan_gui.data.choices import FitChoices
from relan_gui.data.measurements import Measurements, fit_measurements
from relan_gui.data.record import read_record
from relan_gui.progress import Progress, no_progress
from relan_gui.tables.table import DataTable

# Each has `warnings` and `variables(name=None)`.
RecordFit: TypeAlias = Measurements


def fit_record(table: DataTable, choices: FitChoices, progress: Progress = no_progress) -> RecordFit:
    choices.check()
    progress(None, "Reading the column")
    record = read_record(table, choices)
    return fit_measurements(record, progress)
