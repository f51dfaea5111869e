"""What any result of `fit_record` shows."""

from typing import Any

from relan_gui.data.record_fit import RecordFit
from relan_gui.reports.document import Document
from relan_gui.reports.views.records.measurements import measurements_document, measurements_json


def fit_document(result: RecordFit) -> Document:
    return measurements_document(result)


def fit_json(result: RecordFit) -> dict[str, Any]:
    return measurements_json(result)
