"""Fatigue cycles and extreme loads, from load histories. They run in the worker thread."""

from dataclasses import replace
from functools import partial

from relan_gui.data.fatigue.choices import FatigueChoices
from relan_gui.data.fatigue.limit_state import with_fatigue
from relan_gui.data.fatigue.study import count_fatigue
from relan_gui.errors import InputError
from relan_gui.progress import Progress
from relan_gui.reports.document import Plot
from relan_gui.reports.views.records.fatigue import fatigue_document
from relan_gui.ui.pages.data.answer import Answer, Question
from relan_gui.ui.pages.data.form import Entries

_NUMBERS = ("slope", "cycles", "time_step", "slope2", "knee", "stress_factor", "extreme")


def _choices(entries: Entries) -> FatigueChoices:
    has_wind_law = entries["wind_scale"] or entries["wind"]
    return FatigueChoices(
        column=entries["load"] or None,
        time=entries["time"] or None,
        skip=entries.optional("skip") or 0.0,
        missing=entries.several("missing"),
        weibull=(entries.number("wind_scale"), entries.number("wind_shape")) if has_wind_law else None,
        wind=entries["wind"] or None,
        years=entries.optional("life"),
        log_a=entries.number("log_a") if entries["curve"] else None,
        lowest=bool(entries["lowest"]),
        **{key: entries.optional(key) for key in _NUMBERS},  # type: ignore[arg-type]
    )


def _answer(question: Question, progress: Progress, first_tab: str) -> Answer:
    progress(None, "Counting the cycles")
    found = count_fatigue(question.table, _choices(question.entries), progress)
    document = fatigue_document(found)
    tabs = {plot.tab: plot for plot in document.plots if isinstance(plot, Plot)}
    history = tabs.get("History")
    plots = sorted((plot for plot in document.plots if plot is not history), key=lambda p: p is not tabs.get(first_tab))
    return Answer(
        replace(document, plots=tuple(plots)),
        found.variables if found.extreme else None,
        partial(with_fatigue, result=found) if found.curve else None,
        record=history,
    )


def cycles(question: Question, progress: Progress) -> Answer:
    if question.entries["curve"] and not question.entries["log_a"]:
        raise InputError("Give the S–N curve's “log a” for stress ranges in MPa, from your code, with its “Slope m”.")
    return _answer(question, progress, "Histogram")


def extreme_load(question: Question, progress: Progress) -> Answer:
    question.entries.number("extreme")
    return _answer(question, progress, "Extreme")
