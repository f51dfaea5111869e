"""Fatigue cycles and extreme loads, from load histories. They run in the worker thread."""

from functools import partial

from relan_gui.data.fatigue.choices import FatigueChoices
from relan_gui.data.fatigue.limit_state import with_fatigue
from relan_gui.data.fatigue.study import Fatigue, count_fatigue
from relan_gui.errors import InputError
from relan_gui.progress import Progress
from relan_gui.reports.views.records.fatigue import extreme_document, fatigue_document, history_plot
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
        decimal=entries["decimal"].lower() or None,
        weibull=(entries.number("wind_scale"), entries.number("wind_shape")) if has_wind_law else None,
        wind=entries["wind"] or None,
        years=entries.optional("life"),
        log_a=entries.number("log_a") if entries["curve"] else None,
        lowest=bool(entries["lowest"]),
        **{key: entries.optional(key) for key in _NUMBERS},
    )


def _counted(question: Question, progress: Progress) -> Fatigue:
    progress(None, "Counting the cycles")
    return count_fatigue(question.table, _choices(question.entries), progress)


def cycles(question: Question, progress: Progress) -> Answer:
    if question.entries["curve"] and not question.entries["log_a"]:
        raise InputError("Give the S–N curve's “log a” for stress ranges in MPa, from your code, with its “Slope m”.")
    found = _counted(question, progress)
    model = partial(with_fatigue, result=found) if found.curve else None
    return Answer(fatigue_document(found, with_history=False), model=model, record=history_plot(found))


def extreme_load(question: Question, progress: Progress) -> Answer:
    question.entries.number("extreme")
    found = _counted(question, progress)
    return Answer(extreme_document(found), found.variables, record=history_plot(found))
