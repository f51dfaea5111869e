"""A lifetime's Pf in each unit of time, against the target."""

from dataclasses import dataclass

import numpy as np

from relan_gui.codes.targets import named_target, period_text
from relan_gui.model.inspection import annual_target, years_in_unit
from relan_gui.model.targets import goal_of
from relan_gui.probability.arrays import Array
from relan_gui.probability.normal import beta_of
from relan_gui.reports.document import Plot, Series, Style, Table
from relan_gui.reports.views.common import with_unit
from relan_gui.studies.lifetime.result import LifetimeResult, repeated

# A c.o.v. times this is half the width of a 95 % interval.
_NORMAL_95 = 1.96
# Ten decades below the top show the trend; the rest would only squeeze it.
_SHOWN, _BELOW_TARGET = 1e-10, 1e-4
# A code's reference period is the life if they differ by less than this share.
_SAME_PERIOD = 0.01


@dataclass(frozen=True)
class _Target:
    """The project's target as a Pf in one unit of time."""

    pf: float
    label: str
    note: str


def _life(result: LifetimeResult) -> float:
    time = result.project.time
    assert time is not None
    return (time.end - time.start) * time.repeat


def _noun(result: LifetimeResult) -> str:
    return "year" if years_in_unit(result.project) == 1 else "unit of time"


def _title(result: LifetimeResult) -> str:
    return "Annual Pf" if years_in_unit(result.project) == 1 else "Pf per unit of time"


def _target(result: LifetimeResult) -> _Target | None:
    """A code's target has its own reference period. A plain β or Pf is for the whole life."""
    options, noun = result.project.analysis, _noun(result)
    if result.project.inspection:
        return _Target(annual_target(result.project), "Target", "")
    if (goal := goal_of(options)) is None:
        return None
    if options.target is None:
        note = f"The target, {goal.label}, is for the whole life. The line is the constant Pf that would just meet it."
        return _Target(repeated(goal.pf, 1 / _life(result)), f"Target for the life, spread over each {noun}", note)
    years, unit = named_target(options.target).years, years_in_unit(result.project)
    assumed = " The unit of time is taken as a year." * (unit is None)
    pf = repeated(goal.pf, (unit or 1) / years)
    if years == (unit or 1) == 1:
        return _Target(pf, "Annual target", f"The target, {goal.label}, is for one year.{assumed}")
    note = (
        f"The target, {goal.label}, is for {period_text(years)}. The line is the constant Pf that would just meet it."
    )
    return _Target(pf, f"Target for {period_text(years)}, spread over each {noun}", note + assumed)


def period_notes(result: LifetimeResult) -> list[str]:
    """Where a code's target is for another period than the life that the verdict compares it with."""
    named, unit = result.project.analysis.target, years_in_unit(result.project)
    if named is None or unit is None:
        return []
    years, life = named_target(named).years, _life(result) * unit
    if abs(years / life - 1) < _SAME_PERIOD:
        return []
    note = f"The target is for {period_text(years)}, but the verdict holds the whole life of {life:.4g} years to it."
    if years == unit == 1 and result.pf_annual is not None and (target := _target(result)):
        note += f" The worst year has Pf = {np.nanmax(result.pf_annual):.2g}, against the target's {target.pf:.2g}."
    return [note]


def _known(result: LifetimeResult) -> Array:
    """Without the entries in which no path happened to fail."""
    assert result.pf_annual is not None
    cov = result.pf_annual_cov
    return result.pf_annual if cov is None else np.where(np.isnan(cov), np.nan, result.pf_annual)


def _note(result: LifetimeResult) -> str:
    noun, cov, known = _noun(result), result.pf_annual_cov, _known(result)
    note = f"The chance of failing in each {noun}, having survived until it begins."
    note += " The last is only a part of one." * (len(known) > _life(result) * (1 + 1e-9))
    if cov is not None and np.isfinite(known).any():
        note += (
            f" Sampled: the c.o.v. is {cov[np.nanargmax(known)]:.0%} at the highest Pf and typically "
            f"{np.nanmedian(cov):.0%}, and falls in step with the c.o.v. asked for."
        )
        note += " Where no path first failed there is no value." * bool(np.isnan(cov).any())
    return note


def _starts(result: LifetimeResult) -> Array:
    assert result.project.time is not None
    return result.project.time.start + np.arange(len(_known(result)), dtype=float)


def annual_tables(result: LifetimeResult) -> list[Table]:
    if result.pf_annual is None or len(result.pf_annual) < 2:
        return []
    known = _known(result)
    columns = {f"From {with_unit('t', result.project)}": _starts(result), "Pf": known}
    columns["β"] = beta_of(np.where((known > 0) & (known < 1), known, np.nan))
    columns |= {} if result.pf_annual_cov is None else {"c.o.v. of Pf": result.pf_annual_cov}
    if result.pf_annual_as_known is not None:
        columns["Pf as known then"] = result.pf_annual_as_known
    if result.plan and result.plan.times:
        columns["Pf with the plan"] = result.plan.pf_annual
    return [Table(_title(result), tuple(columns), tuple(columns.values()), _note(result), given=1)]


def annual_plots(result: LifetimeResult) -> list[Plot]:
    if result.pf_annual is None or len(result.pf_annual) < 2 or not (result.pf_annual > 0).any():
        return []
    known, starts, target = _known(result), _starts(result), _target(result)
    ends, note = np.minimum(starts + 1, starts[0] + _life(result)), _note(result)
    least = _SHOWN * np.nanmax(known)
    if result.project.inspection and target:
        least = min(_BELOW_TARGET * target.pf, _BELOW_TARGET * np.nanmax(known))

    def steps(label: str, pf: Array, style: Style = "line") -> Series:
        return Series(label, np.c_[starts, ends].ravel(), np.repeat(np.where(pf > least, pf, np.nan), 2), style)

    known = np.where(known > least, known, np.nan)
    series = [steps(f"Pf in the {_noun(result)}", known)]
    marks = [(each.name or "Observed", each.t) for each in result.project.observations if each.t is not None]
    if result.pf_annual_as_known is not None:
        series = [steps("As known at the time", result.pf_annual_as_known)]
        note += " Each observation counts from its own time on."
    if result.plan and not result.plan.times and result.pf_annual_as_known is None:
        # Its sample is aimed at the years that decide.
        series, note = [steps(f"Pf in the {_noun(result)}", result.plan.pf_annual)], note.partition(" Sampled:")[0]
    if isinstance(prior := result.prior, LifetimeResult) and prior.pf_annual is not None:
        series.append(steps("Without the observations", prior.pf_annual, "dashed"))
    if result.plan and result.plan.times:
        planned = np.where(starts >= result.plan.times[0] - 1, result.plan.pf_annual, np.nan)
        series.append(steps("With the planned inspections", planned))
    if result.pf_annual_cov is not None and len(series) == 1 and result.pf_annual_as_known is None and not result.plan:
        middles, factor = (starts + ends) / 2, np.exp(_NORMAL_95 * result.pf_annual_cov)
        bounds = np.r_[known / factor, np.nan, np.minimum(known * factor, 1)]
        series.append(Series("95 % interval", np.r_[middles, np.nan, middles], bounds, "dashed"))
    plot = Plot(
        _title(result),
        with_unit("t", result.project),
        "Pf, given survival",
        tuple(series),
        log_y=True,
        levels=((target.label, target.pf),) if target else (),
        marks=tuple({t: (label, t) for label, t in marks}.values()),
        note=f"{note} {target.note}".strip() if target else note,
    )
    return [plot]
