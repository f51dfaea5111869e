"""What any result of `fit_record` shows."""

from typing import Any

from relan_gui.data.record_fit import RecordFit
from relan_gui.data.series.annex_d import AnnexD
from relan_gui.data.series.censored import CensoredFit
from relan_gui.data.series.seasonal import SeasonalFit
from relan_gui.data.series.uncertainty import UncertainFit
from relan_gui.data.series.zeros import ZerosFit
from relan_gui.reports.document import Document
from relan_gui.reports.views.records.measurements import measurements_document, measurements_json
from relan_gui.reports.views.records.series.annex_d import annex_d_document, annex_d_json
from relan_gui.reports.views.records.series.censored import censored_document, censored_json
from relan_gui.reports.views.records.series.seasonal import seasonal_document, seasonal_json
from relan_gui.reports.views.records.series.uncertainty import uncertain_document, uncertain_json
from relan_gui.reports.views.records.series.zeros import zeros_document, zeros_json


def fit_document(result: RecordFit) -> Document:
    match result:
        case UncertainFit():
            return uncertain_document(result, fit_document(result.fit))
        case AnnexD():
            return annex_d_document(result)
        case CensoredFit():
            return censored_document(result)
        case SeasonalFit():
            return seasonal_document(result)
        case ZerosFit():
            return zeros_document(result)
    return measurements_document(result)


def fit_json(result: RecordFit) -> dict[str, Any]:
    match result:
        case UncertainFit():
            return uncertain_json(result, fit_json(result.fit))
        case AnnexD():
            return annex_d_json(result)
        case CensoredFit():
            return censored_json(result)
        case SeasonalFit():
            return seasonal_json(result)
        case ZerosFit():
            return zeros_json(result)
    return measurements_json(result)
