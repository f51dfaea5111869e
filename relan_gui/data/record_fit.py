"""From a table and the user's choices to the fit that they ask for."""

from typing import TypeAlias

from relan_gui.data.choices import FitChoices
from relan_gui.data.measurements import Measurements, fit_measurements
from relan_gui.data.record import Record, read_record
from relan_gui.data.series.annex_d import AnnexD, fit_annex_d
from relan_gui.data.series.censored import CensoredFit, fit_censored
from relan_gui.data.series.seasonal import SeasonalFit, fit_seasonal
from relan_gui.data.series.uncertainty import UncertainFit, with_uncertainty
from relan_gui.data.series.zeros import ZerosFit, fit_with_zeros
from relan_gui.errors import InputError
from relan_gui.progress import Progress, no_progress
from relan_gui.tables.contents.measured import MAY_BE_MARK
from relan_gui.tables.table import DataTable, offering_decimal

# Each has `warnings` and `variables(name=None)`, of which the limit state uses the last.
RecordFit: TypeAlias = Measurements | AnnexD | CensoredFit | SeasonalFit | UncertainFit | ZerosFit


def _check_combination(choices: FitChoices) -> None:
    kinds = {
        "--annex-d": (choices.annex_d, "Annex D is for a few tests of a resistance, all run to failure"),
        "--censored": (choices.censored, "run-outs are fitted as a plain series of tests"),
        "--zeros": (choices.zeros, "the share of zeros is that of all values, in any season"),
        "--seasonal": (choices.seasonal, ""),
        "--annual-maxima": (choices.annual_maxima, ""),
        "--peaks": (choices.peaks is not None, ""),
    }
    if len(given := [flag for flag, (value, _) in kinds.items() if value]) > 1:
        raise InputError(f"{given[0]} cannot be used with {given[1]}: {kinds[given[0]][1]}. Choose one.")
    if choices.seasonal and choices.uncertainty:
        raise InputError("--uncertainty cannot be used with --seasonal. It can with --annual-maxima or --peaks.")


def fit_record(table: DataTable, choices: FitChoices, progress: Progress = no_progress) -> RecordFit:
    choices.check()
    _check_combination(choices)
    progress(None, "Reading the column")
    with offering_decimal():
        record = read_record(table, choices)
    try:
        return _fitted(record, progress)
    except InputError as error:  # A mark that was kept is the likeliest cause.
        cause = " ".join([error.cause, *(text for text in record.warnings if MAY_BE_MARK in text)])
        raise InputError(cause, error.place, error.file, error.line) from None


def _fitted(record: Record, progress: Progress) -> RecordFit:
    choices = record.choices
    if choices.annex_d:  # Its variables always carry the statistical uncertainty.
        return fit_annex_d(record)
    if choices.seasonal:
        return fit_seasonal(record, progress)
    fit: Measurements | CensoredFit | ZerosFit
    if choices.censored:
        fit = fit_censored(record, progress)
    else:
        fit = fit_with_zeros(record, progress) if choices.zeros else fit_measurements(record, progress)
    return with_uncertainty(fit, progress) if choices.uncertainty else fit
