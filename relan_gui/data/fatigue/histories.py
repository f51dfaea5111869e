"""One load over time, from a table: its values, how long it was recorded, and what was left out."""

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from relan_gui.data.fatigue.choices import FatigueChoices
from relan_gui.errors import InputError, suggestion
from relan_gui.model.units.spelling import factor_between, is_pure
from relan_gui.probability.arrays import Array
from relan_gui.tables.contents.dates import counted_from
from relan_gui.tables.table import DataTable, offering_decimal, split_unit

_TIME = re.compile(r"t|(elapsed|sim\w*|date)?[ _]?time([ _]?stamp|[ _](?P<unit>ms|s|min|h))?|seconds?|zeit|tijd", re.I)
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?Z?")
# A step this many times the usual one is a gap. Uneven records, such as lists of peaks, need a wider margin.
_GAP_IF_EVEN, _GAP_IF_UNEVEN = 2.5, 10
# A value this many times the width of the middle 98 % away from it is no part of the signal.
_SPIKE = 5
_ENOUGH_TO_JUDGE = 200
_DAY = 86400
_SPREADSHEET_DAYS = (25_000, 60_000)  # 1968 to 2064
# In seconds. No structure is logged faster for hours on end.
_SHORTEST_STEP = 1.5e-4
# A start-up shows in this first share of a history, by passing the rest's extremes by this share of their range.
_OPENING, _OVERSHOOT = 0.05, 0.25


@dataclass(frozen=True, eq=False)
class History:
    source: str
    heading: str
    values: Array
    # Seconds; None where the table has no times.
    times: Array | None
    # The seconds recorded, gaps left out.
    duration: float | None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    # The times and values that were skipped.
    start_up: tuple[Array, Array] | None = None


def time_column(table: DataTable) -> str | None:
    for heading in table.headings:
        name, unit = split_unit(heading)
        # A bare T is as often a torque, a thrust or a temperature.
        if _TIME.fullmatch(name) and (name != "T" or unit):
            with suppress(InputError):
                if name.casefold() == "t":
                    _seconds_in(unit)
                return heading
    return None


def load_columns(table: DataTable) -> tuple[str, ...]:
    time = time_column(table)
    return tuple(heading for heading in table.headings if heading != time and table.is_numeric(heading))


def _seconds_in(unit: str) -> float:
    return 1.0 if is_pure(unit) or unit.casefold() in ("s", "sec", "secs") else factor_between(unit, "s", "a time")


def _without_unit(times: Array, heading: str, notes: list[str], warnings: list[str]) -> Array:
    """Seconds, unless they are a spreadsheet's day numbers."""
    step = float(np.median(np.diff(times))) if len(times) > 1 else 0.0
    if step > 0 and _SPREADSHEET_DAYS[0] < times[0] < _SPREADSHEET_DAYS[1]:
        if step < _SHORTEST_STEP:
            notes.append(f"'{heading}' holds a spreadsheet's day numbers, and is taken in days.")
            return _DAY * (times - times[0])
        # A day is divided in thirds, as seconds seldom are: an hour is 0.041666… of it.
        if step < 1 and abs(step / float(f"{step:.3g}") - 1) > 1e-5:
            warnings.append(
                f"'{heading}' is taken in seconds, but looks like a spreadsheet's day numbers. "
                f"Head it '{heading} [d]' if it is, or else '{heading} [s]'."
            )
            return times
    notes.append(f"'{heading}' has no unit, and is taken in seconds.")
    return times


def _times(table: DataTable, heading: str, notes: list[str], warnings: list[str]) -> Array:
    if origin := counted_from(split_unit(heading)[1]):
        counts = table.numbers(heading)
        return origin[1] * (counts - counts[0])
    if table.is_numeric(heading) and heading not in table.date_columns():
        name, unit = split_unit(heading)
        unit = unit or ((named := _TIME.fullmatch(name)) and named["unit"]) or ""
        if not unit:
            return _without_unit(table.numbers(heading), heading, notes, warnings)
        with table.placed(heading):
            factor = _seconds_in(unit)
        return factor * table.numbers(heading)
    cells, dates = table.texts(heading), None
    if all(map(_ISO_TIME.fullmatch, cells)):  # `dates` drops the fractions of a second.
        with suppress(ValueError):
            dates = np.array([cell.removesuffix("Z") for cell in cells], dtype="datetime64[us]")
    dates = table.dates(heading) if dates is None else dates
    return (dates - dates[0]) / np.timedelta64(1, "s")


def _recorded_time(times: Array, warnings: list[str]) -> float:
    steps = np.diff(times)
    if not steps.any():
        raise InputError("The time does not advance. Give --time-step, or name another column with --time.")
    short, usual, long = np.quantile(steps[steps > 0], (0.1, 0.5, 0.9), method="lower")
    gaps = steps > (_GAP_IF_EVEN * usual if long < 1.5 * short else _GAP_IF_UNEVEN * long)
    if gaps.any():
        warnings.append(
            f"The record has {gaps.sum()} gap{'s' * (int(gaps.sum()) > 1)} of {steps[gaps].sum():.6g} s in all, the "
            f"first after {times[gaps.argmax()]:.6g} s. The pieces are joined, and the gaps do not count as time."
        )
    if (repeats := int(np.sum(steps == 0))) > 0.1 * len(steps):
        warnings.append(f"{repeats:,} rows repeat the time before them. If they are other sensors', separate them.")
    return float(steps[~gaps].sum())


def _spikes(values: Array) -> list[str]:
    """Lone values far from the rest. One of them can be most of the damage."""
    if len(values) < _ENOUGH_TO_JUDGE:
        return []
    low, high = np.quantile(values, (0.01, 0.99))
    far = np.maximum(low - values, values - high) > _SPIKE * (high - low)
    lone = far & ~np.roll(far, 1) & ~np.roll(far, -1)
    if high == low or not lone.any():
        return []
    return [
        f"{values[lone][0]:g} stands alone, far from the usual {low:.4g} to {high:.4g}, and is counted. "
        f"If it is a fault of the sensor, give --missing={values[lone][0]:g}."
    ]


def _unsettled(values: Array) -> list[str]:
    """A simulation that starts from rest has a swing that would be counted again in every few minutes of the life."""
    if len(values) < _ENOUGH_TO_JUDGE:
        return []
    opening, rest = np.split(values, [int(_OPENING * len(values))])
    if max(opening.max() - rest.max(), rest.min() - opening.min()) <= _OVERSHOOT * np.ptp(rest):
        return []
    return ["The load starts far outside the range that it keeps to later. If that is a start-up, give --skip."]


@offering_decimal()
def read_history(table: DataTable, choices: FatigueChoices) -> History:
    table = table.with_decimal(choices.decimal)
    time = table.require(choices.time) if choices.time else None if choices.time_step else time_column(table)
    if choices.column:
        heading = table.require(choices.column)
    elif len(loads := [each for each in load_columns(table) if each != time]) == 1:
        heading = loads[0]
    else:
        cause = f"Name the load with --column.{suggestion('', loads)}" if loads else "No column holds a load."
        raise InputError(cause, file=table.name)
    if heading == time:
        raise InputError(f"'{heading}' is the time. Name the load with --column.", file=table.name)
    measured = table.measured(heading, choices.missing)
    notes, warnings = [*table.notes, *measured.notes], list(measured.warnings)
    values, times = measured.values, None
    wanted = np.ones(len(values), dtype=bool)
    if time:
        times = _times(table, time, notes, warnings)
        if (back := np.diff(times) < 0).any():
            with table.placed(time, int(back.argmax()) + 1):
                raise InputError("The time goes back. Sort the rows, or give each run a file of its own.")
    elif choices.time_step:
        times = choices.time_step * np.arange(len(values))
    if choices.skip:
        if times is None:
            raise InputError("--skip needs times. Name their column with --time, or give --time-step.", file=table.name)
        wanted = times - times[0] >= choices.skip * (1 - 1e-9)
    kept = wanted & np.isfinite(values)
    start_up = None if times is None or wanted.all() else (times[~wanted], values[~wanted])
    with table.placed(heading):
        if kept.sum() < 2:
            raise InputError(f"Fewer than two values are left{' after --skip' * bool(choices.skip)}.")
        if lost := int(wanted.sum() - kept.sum()):
            warnings.append(
                f"'{heading}' has no value in {lost:,} of {wanted.sum():,} rows, first on line "
                f"{table.lines[int((wanted & ~kept).argmax())]}. Any cycles there are not counted."
            )
        values, times = values[kept], None if times is None else times[kept]
        duration = None if times is None else _recorded_time(times, warnings)
    if np.ptp(values) == 0:
        warnings.append(f"'{heading}' is {values[0]:g} throughout, so it has no cycles.")
    warnings += _spikes(values) or _unsettled(values)
    return History(table.name, heading, values, times, duration, tuple(dict.fromkeys(notes)), tuple(warnings), start_up)
