"""β over one or two varied parameters or statistics."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from relan_gui import limits
from relan_gui.errors import InputError
from relan_gui.evaluation.limit_state import is_frugal
from relan_gui.methods.cost import announcing
from relan_gui.methods.results import Outcome, read_only
from relan_gui.model.conversions import typed_value, unit_of
from relan_gui.model.edits import with_method, with_value, with_values
from relan_gui.model.options import METHODS
from relan_gui.model.project import Project
from relan_gui.model.targets import Goal, goal_of
from relan_gui.model.units.spelling import split_quantity
from relan_gui.probability.arrays import Array
from relan_gui.probability.normal import pf_of
from relan_gui.progress import Progress, no_progress
from relan_gui.studies.batch import evaluate
from relan_gui.tables.numbers import looks_numeric, parse_number

# What a point costs with warm starts, as a share of a whole analysis.
_WARM_SHARE = 0.3
_RANGE = re.compile(r"([^:]+):([^:]+):\s*(\d+)\s*(:\s*log\s*)?")
_RANGE_IN_UNIT = re.compile(r"([-+\d.,eE\s]+):([-+\d.,eE\s]+):\s*(\d+(?:\s*:\s*log)?)\s+([^\d\s:][^:]*)")


@dataclass(frozen=True, kw_only=True, eq=False)
class SweepResult(Outcome):
    """One row for each combination of `axes`, the first varying fastest. β is NaN at a row in `failures`."""

    axes: Mapping[str, Array] = field(repr=False)
    columns: Mapping[str, Array] = field(repr=False)
    beta: Array
    alpha: Mapping[str, Array] = field(repr=False)
    cov: Array = field(repr=False)
    doubted: Array = field(repr=False)
    failures: Mapping[int, str]
    goal: Goal | None
    suspects: tuple[int, ...] = field(default=(), repr=False)

    @property
    def pf(self) -> Array:
        return pf_of(self.beta)

    def project_at(self, row: int) -> Project:
        """The project as it was analysed at one row."""
        values = {name: float(column[row]) for name, column in self.columns.items()}
        title = ", ".join([self.project.title, *(f"{name} = {value:.6g}" for name, value in values.items())])
        project = replace(with_values(self.project, values), title=title.strip(", "))
        return with_method(project, self.method) if self.method in METHODS else project


def in_own_unit(project: Project, name: str, written: str | tuple[float, ...]) -> str | tuple[float, ...]:
    """Values such as "5500 mm, 6.5", "5, 6 m" or "5500:6500:11 mm" in the unit of `name`."""
    if not isinstance(written, str):
        return written
    if match := _RANGE_IN_UNIT.fullmatch(written):
        written = f"{match[1]} {match[4]}:{match[2]} {match[4]}:{match[3]}"
    parts = re.split(r"([:;])" if re.search("[:;]", written) else "(,)", written)
    if "%" in written:
        return "".join(_from_per_cent(project, name, parts))
    values = parts[0 : 3 if ":" in parts else None : 2]
    last, bare = split_quantity(values[-1]), values[:-1]
    # In "5, 6, 7 m" the unit is that of all three. In "6, 6500 mm" it cannot be.
    if (
        last
        and bare
        and all(map(looks_numeric, bare))
        and abs(parse_number(bare[-1])) >= 0.02 * abs(parse_number(last[0]))
    ):
        parts[: 2 * len(values) - 2 : 2] = [f"{value} {last[1]}" for value in values[:-1]]
    typed = [typed_value(project, name, part) for part in parts]
    converted = [abs(value) for value in typed if value]
    for part in (part for part, value in zip(parts, typed, strict=True) if converted and value is None):
        # As in "5500 mm, 6500" for a length in metres.
        if ":" not in written and looks_numeric(part) and not 0.02 < abs(parse_number(part)) / converted[-1] < 50:
            raise InputError(
                f"{part.strip()} has no unit, so it would be in {unit_of(project, name)}. Give each its unit."
            )
    return "".join(part if value is None else repr(value) for part, value in zip(parts, typed, strict=True))


def _from_per_cent(project: Project, name: str, parts: list[str]) -> list[str]:
    """`parts` are values with their separators between them; of a range, only the first two are values."""
    if (unit := unit_of(project, name)) not in ("", "%"):
        raise InputError(f"{name} is in {unit}, so it cannot be given in per cent.")
    parts = list(parts)
    for at in range(0, 3 if ":" in parts else len(parts), 2):
        value = parse_number(parts[at])
        if value and "%" not in parts[at]:
            raise InputError(f"{parts[at].strip()} has no per cent sign, and other values have. Give each its own.")
        parts[at] = f"{value * (100 if unit else 1):.14g}"
    return parts


def axis_values(written: str | tuple[float, ...]) -> Array:
    """A list as it is; "10:20:101" as 101 even steps, with ":log" as even ratios; "1, 1.5, 2" as a list."""
    try:
        if not isinstance(written, str):
            values = np.array(written, dtype=float)
        elif match := _RANGE.fullmatch(written):
            start, stop, count = (
                float(match[1].replace(",", ".")),
                float(match[2].replace(",", ".")),
                int(match[3][:12]),
            )
            if count > limits.SWEEP_POINTS:
                raise InputError(f"that is {count:,} points; the limit is {limits.SWEEP_POINTS:,}.")
            if not np.isfinite(stop - start) or (match[4] and start * stop <= 0) or (count == 1 and start != stop):
                raise ValueError
            values = (np.geomspace if match[4] else np.linspace)(start, stop, count)
            values = np.array([float(f"{value:.14g}") for value in values]) if count <= 2000 else values
        else:
            cells = written.replace(",", ".").split(";") if ";" in written else written.replace(",", " ").split()
            values = np.array([float(cell) for cell in cells])
        if not len(values) or np.isnan(values).any():
            raise ValueError
    except ValueError:
        raise InputError(
            f"'{written}' is neither start:stop:count, such as 10:20:101, nor a list, such as 1,1.5,2."
        ) from None
    return values


def run_sweep(project: Project, progress: Progress = no_progress) -> SweepResult:
    settings = project.sweep
    if not settings or not 1 <= len(settings.vary) <= 2:
        raise InputError("name one or two things to vary, such as z = 10:20:101.", ("sweep", "vary"))
    axes = {}
    for name, written in settings.vary.items():
        try:
            with_value(project, name, 1.0)
            axes[name] = read_only(axis_values(in_own_unit(project, name, written)))
        except InputError as error:
            raise error.under("sweep", "vary", name) from None
    if len(axes) == 2 and with_values(project, dict.fromkeys(axes, 1.0)) != with_values(
        project, dict.fromkeys([*axes][::-1], 1.0)
    ):
        raise InputError("these two say the same thing in two ways. Vary one of them.", ("sweep", "vary"))
    if (count := np.prod([len(values) for values in axes.values()], dtype=float)) > limits.SWEEP_POINTS:
        raise InputError(f"that is {count:,.0f} points; the limit is {limits.SWEEP_POINTS:,}.", ("sweep", "vary"))
    goal = goal_of(settings, project.analysis)
    columns = {name: read_only(grid.ravel()) for name, grid in zip(axes, np.meshgrid(*axes.values()), strict=True)}
    method = settings.method or project.analysis.method
    analyses = min(count, 2 + _WARM_SHARE * count) if is_frugal(project) and method == "form" else count
    batch = evaluate(project, columns, method, announcing(progress, project, method, analyses))
    return SweepResult(
        project=project,
        method=method,
        failure=f"No point gave a result. {batch.failures[0]}" if len(batch.failures) == count else "",
        warnings=tuple(batch.warnings("points")),
        notes=batch.notes,
        evaluations=batch.evaluations,
        seed=project.analysis.seed if np.isfinite(batch.cov).any() else None,
        axes=axes,
        columns=columns,
        beta=read_only(batch.beta),
        alpha=dict(zip(project.variable_names, read_only(batch.alpha), strict=True)),
        cov=read_only(batch.cov),
        doubted=read_only(batch.doubted),
        failures=batch.failures,
        goal=goal,
        suspects=batch.suspects,
    )
