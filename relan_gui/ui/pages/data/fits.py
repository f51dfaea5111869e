"""The extractions that fit one column. They run in the worker thread."""

from dataclasses import replace

from relan_gui.data.choices import FitChoices, conditions
from relan_gui.data.extremes.peaks import suggested_threshold
from relan_gui.data.record import read_record
from relan_gui.data.record_fit import fit_record
from relan_gui.errors import InputError
from relan_gui.progress import Progress
from relan_gui.reports.document import Plot
from relan_gui.reports.views.records.fit import fit_document
from relan_gui.reports.views.records.over_time import record_plot
from relan_gui.ui.pages.data.answer import Answer, Question
from relan_gui.ui.pages.data.choices import FIELDS
from relan_gui.ui.pages.data.form import Entries


def _reading(entries: Entries) -> FitChoices:
    """The choices that say which values there are."""
    return FitChoices(
        column=entries["column"],
        missing=entries.several("missing"),
        where=conditions(entries.several("where")),
        time=entries["dates"] or None,
        day_first=entries["order"] == "Day first" if entries["order"] and entries["dates"] else None,
    )


def _choices(entries: Entries) -> FitChoices:
    choices = replace(
        _reading(entries),
        distribution=entries["law"] or entries["test_law"] or None,
        uncertainty=bool(entries["uncertainty"]),
        keep_incomplete=bool(entries["keep_incomplete"]),
        censored=entries["censored"] or None,
        zeros=bool(entries["zeros"]),
    )
    if month := entries["year_starts"]:
        first = FIELDS["year_starts"].options.index(month) + 1
        return replace(choices, annual_maxima=choices.time, time=None, year_starts=first)
    return replace(choices, seasonal=choices.time, time=None) if entries["seasonal"] else choices


def _answer(question: Question, choices: FitChoices, progress: Progress, **hints: str) -> Answer:
    found = fit_record(question.table, choices, progress)
    progress(None, "Drawing the fit")
    laws = tuple(fit.distribution for fit in getattr(found, "fits", ()))
    return Answer(fit_document(found), found.variables, laws=laws, hints=hints)


def _dated(question: Question) -> FitChoices:
    if not question.entries["dates"]:
        raise InputError("This needs the date of each value. Choose their column under “Dates in”.")
    return _choices(question.entries)


def all_values(question: Question, progress: Progress) -> Answer:
    choices = _choices(question.entries)
    # The dates serve only the picture, so a fault in them must not stop the fit.
    return _answer(question, choices if choices.seasonal else replace(choices, time=None, day_first=None), progress)


def yearly_maxima(question: Question, progress: Progress) -> Answer:
    return _answer(question, _dated(question), progress)


def _peak_choices(question: Question) -> FitChoices:
    choices, entries = _dated(question), question.entries
    threshold, separation = entries.optional("threshold"), entries.number("separation")
    if threshold is None:
        threshold = suggested_threshold(read_record(question.table, choices), separation)
    return replace(choices, peaks=threshold, separation=separation)


def peaks(question: Question, progress: Progress) -> Answer:
    progress(None, "Finding the peaks")
    choices = _peak_choices(question)
    hint = FIELDS["threshold"].none + f": {choices.peaks:g}" * (not question.entries["threshold"])
    return _answer(question, choices, progress, threshold=hint)


def annex_d(question: Question, progress: Progress) -> Answer:
    entries = question.entries
    return _answer(
        question, replace(_choices(entries), annex_d=True, known_cov=entries.optional("known_cov")), progress
    )


def record(question: Question) -> Plot:
    """With as much of the extraction drawn on it as can be."""
    entries = question.entries
    try:
        return record_plot(
            question.table, _peak_choices(question) if "separation" in entries.texts else _choices(entries)
        )
    except InputError:
        pass
    try:
        return record_plot(question.table, _reading(entries))
    except InputError:
        return record_plot(question.table, replace(_reading(entries), time=None, day_first=None))
