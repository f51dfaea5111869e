"""What a run is expected to cost, in calls of the true model and in time."""

import re
import time
from dataclasses import dataclass

from relan_gui.evaluation.limit_state import is_frugal
from relan_gui.evaluation.plugin.loading import pace_of
from relan_gui.evaluation.point_by_point import active_pool
from relan_gui.methods.form.calls import frugal_calls, rounded, shape_calls, thorough_calls
from relan_gui.model.options import DEFAULT_BUDGET, LIFETIME_METHODS
from relan_gui.model.plugin_source import defines_gradient
from relan_gui.model.project import Project
from relan_gui.progress import Progress

DEFAULT_SAMPLES = {"mc": 20_000_000, "is": 2_000_000, "subset": 2_000_000, "auto": 2_000_000}
# Samples times the square of the c.o.v. asked for, at a β of about 3.
_SAMPLING_EFFORT = {"is": 5, "auto": 5, "subset": 100}
# A run that is known to take less than this many seconds is not announced.
_BRIEF = 5.0
# Seconds between two looks at the model's pace.
_REFRESH = 0.5
_UNITS = (("days", 86400), ("h", 3600), ("min", 60))
_IN_TEXT = re.compile(r"\((expect .*)\)$")


@dataclass(frozen=True)
class Cost:
    """`seconds` is None until the model has been timed. With `each`, both are for one analysis of many."""

    calls: int
    at_most: bool
    seconds: float | None
    each: bool = False

    def __str__(self) -> str:
        calls = f"at most {self.calls:,}" if self.at_most else f"about {rounded(self.calls):,}"
        taking = "" if self.seconds is None else f", taking {_duration(self.seconds)}"
        return f"expect {calls} calls of the model{' for each analysis' * self.each}{taking}"


def expected_cost(project: Project, method: str | None = None, analyses: float | None = 1) -> Cost:
    """Of so many analyses, or with None of each. The model is not called, and time is for one worker."""
    options, gfun = project.analysis, project.limit_state
    method = method or options.method
    size = max(1, sum(variable.distribution != "constant" for variable in project.variables))
    if is_frugal(project):
        form = frugal_calls(size, bool(gfun.plugin and defines_gradient(gfun.plugin)))
        form += shape_calls(size) * (method == "sorm")
    else:
        form = thorough_calls(size)
    calls, at_most = form * max(1, len(gfun.modes)), False
    if method == "surrogate":
        calls, at_most = options.budget or DEFAULT_BUDGET, True
    elif method in DEFAULT_SAMPLES:
        most = options.samples or DEFAULT_SAMPLES[method]
        usual = _SAMPLING_EFFORT[method] / options.cov**2 if method in _SAMPLING_EFFORT and options.cov else most
        calls, at_most = calls * (method in ("is", "auto")) + round(min(usual, most)), method == "mc"
    each = analyses is None or method in LIFETIME_METHODS
    calls, pace = calls if each else round(calls * (analyses or 0)), _seconds_a_call(project)
    return Cost(calls, at_most, None if pace is None else calls * pace, each)


def _seconds_a_call(project: Project) -> float | None:
    """A program's kept runs have been timed. A plugin is timed by its first calls in this run."""
    gfun = project.limit_state
    if gfun.external:
        from relan_gui.evaluation.external.call import seconds_a_run

        return seconds_a_run(gfun.external)
    if gfun.plugin and (pace := pace_of(gfun.plugin)).points:
        return pace.seconds / (pace.points - 1) if pace.seconds else pace.first
    return None


def _duration(seconds: float) -> str:
    unit, size = next(((unit, size) for unit, size in _UNITS if seconds >= 2 * size), ("s", 1))
    return f"{max(1, rounded(seconds / size)):,} {unit}"


def announcing(progress: Progress, project: Project, method: str | None = None, analyses: float | None = 1) -> Progress:
    """Progress whose every text ends with the expected cost, if the run is a costly one. See `announced`."""
    gfun = project.limit_state
    if not (gfun.external or (gfun.plugin and gfun.plugin.origin != "bundled")):
        return progress
    marked = bool(gfun.external) or is_frugal(project) or (method or project.analysis.method) == "surrogate"
    last: tuple[float | None, str] = None, "Starting"
    looked, ending, timed = -_REFRESH, "", False

    def report(fraction: float | None, text: str) -> None:
        nonlocal last, looked, ending, timed
        last, before = (fraction, text) if text else last, ending
        # A plugin's first call may have imported libraries, so one that is not marked as costly is judged by more.
        if (now := time.monotonic()) > looked + _REFRESH or (marked and not timed and gfun.plugin):
            looked, cost = now, expected_cost(project, method, analyses)
            timed = cost.seconds is not None
            settled = marked or bool(gfun.plugin and pace_of(gfun.plugin).seconds > _REFRESH)
            shown = marked if cost.seconds is None else settled and cost.seconds > _BRIEF
            shared = " on one worker" * bool(timed and gfun.external and active_pool.get())
            ending = f" ({cost}{shared})" * shown
        progress(*((last[0], last[1] + ending) if text or ending != before else (fraction, "")))

    report(None, last[1])
    return report


def announced(text: str) -> str:
    """The expected cost in a text from `announcing`, or ""."""
    return match[1] if (match := _IN_TEXT.search(text)) else ""
