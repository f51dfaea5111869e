"""How a run reports progress and is stopped."""

import re
from collections.abc import Callable
from typing import TypeAlias

# Called with the fraction done (None if unknown) and a short text ("" to keep the last). It stops the run by
# raising Cancelled.
Progress: TypeAlias = Callable[[float | None, str], None]


def no_progress(fraction: float | None, text: str) -> None:
    pass


def part_of(progress: Progress, done: float, parts: float, text: str) -> Progress:
    """Progress for one of several equal parts of a study, `done` of which are finished."""
    return lambda fraction, _: progress((done + (fraction or 0)) / parts, text)


def holding(progress: Progress, fraction: float | None, text: str) -> Progress:
    """Progress that stays put, for a search whose inner steps say nothing of how far it has come."""
    return lambda *_: progress(fraction, text)


def bounds_text(calls: int, pf: float, low: float, high: float) -> str:
    """How far a surrogate has come. Progress crosses between processes as text, so `bounds_in` reads it back."""
    return f"{calls} calls: Pf {pf:.2e}, between {low:.2e} and {high:.2e}"


def bounds_in(text: str) -> tuple[int, float, float, float] | None:
    found = re.match(r"(\d+) calls: Pf (\S+), between (\S+) and (\S+)", text)
    return (int(found[1]), float(found[2]), float(found[3]), float(found[4])) if found else None
