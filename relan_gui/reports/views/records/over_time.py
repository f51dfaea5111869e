"""The record over time, with what was left out and why."""

import numpy as np

from relan_gui.data.choices import FitChoices
from relan_gui.data.record import read_record
from relan_gui.reports.document import Plot, Series
from relan_gui.tables.table import DataTable


def record_plot(table: DataTable, choices: FitChoices) -> Plot:
    record = read_record(table, choices)
    return Plot("Record", "Row", record.heading, (Series("Measured", np.arange(len(record.values)), record.values),))
