"""Calibrating a design code's factors over weighted design situations."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from relan_gui.errors import InputError, suggestion
from relan_gui.methods.cost import announcing
from relan_gui.methods.results import Outcome, existing
from relan_gui.model.checks import problems
from relan_gui.model.edits import with_value, with_values
from relan_gui.model.frozen import EMPTY, Frozen
from relan_gui.model.options import Calibration, Scenario, Targeted
from relan_gui.model.project import Project
from relan_gui.model.targets import Goal, goal_of
from relan_gui.probability.arrays import Array
from relan_gui.progress import Progress, holding, no_progress
from relan_gui.studies.calibration.bench import Bench
from relan_gui.studies.calibration.closest_safe import ClosestSafe
from relan_gui.studies.calibration.least_squares import ErrorSurface, LeastSquares
from relan_gui.studies.calibration.situations import Choices, SituationTable, situation_table


@dataclass(frozen=True)
class Summary:
    """A factor over the situations that have one, by their weights. The lognormal fit is of its logarithm."""

    mean: float | None
    std: float | None
    lognormal_mean: float | None
    lognormal_std: float | None
    count: int

    @classmethod
    def of(cls, values: Array, weights: Array) -> "Summary":
        kept = np.isfinite(values) & (weights > 0)
        values, weights = values[kept], weights[kept]
        if not len(values):
            return cls(None, None, None, None, 0)

        def moments(x: Array) -> tuple[float, float]:
            return np.average(x, weights=weights), math.sqrt(np.cov(x, aweights=weights)) if len(x) > 1 else math.nan

        log_mean, log_std = moments(np.log(values)) if values.min() > 0 else (math.nan, math.nan)
        fitted = math.exp(log_mean + log_std**2 / 2)
        mean, std = moments(values)
        return cls(
            existing(mean),
            existing(std),
            existing(fitted),
            existing(fitted * math.sqrt(math.expm1(log_std**2))),
            len(values),
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class Calibrated(Frozen):
    """One scenario at one target. Arrays run over the situations; `before` is β with the project's own factors."""

    scenario: str
    # With the scenario's values set.
    project: Project = field(repr=False)
    goal: Goal
    table: SituationTable = field(repr=False)
    before: Array = field(repr=False)
    beta: Array = field(repr=False)
    by_situation: Mapping[str, Array] = field(repr=False)
    # Least squares: the one value of each factor, and Σ w (β − target)².
    factors: Mapping[str, float] = field(default=EMPTY)
    error: float | None = None
    surface: ErrorSurface | None = field(default=None, repr=False)
    curves: tuple[Array, Array] | None = field(default=None, repr=False)
    suspects: tuple[int, ...] = field(default=(), repr=False)
    failure: str = ""
    warnings: tuple[str, ...] = ()

    @property
    def summary(self) -> Mapping[str, Summary]:
        return {name: Summary.of(values, self.table.weights) for name, values in self.by_situation.items()}

    def values_at(self, situation: int) -> dict[str, float]:
        """What one situation sets, and its factors."""
        return {name: float(values[situation]) for name, values in {**self.table.values, **self.by_situation}.items()}

    def breakdown(self, column: str) -> Mapping[float | str, Mapping[str, Summary]]:
        """The summary for each value of one column of the situations."""
        groups: dict[float | str, list[int]] = {}
        for row, cell in enumerate(self.table.columns[column]):
            groups.setdefault(cell, []).append(row)
        weights = self.table.weights
        return {
            value: {name: Summary.of(values[rows], weights[rows]) for name, values in self.by_situation.items()}
            for value, rows in groups.items()
        }


@dataclass(frozen=True, kw_only=True, eq=False)
class CalibrationResult(Outcome):
    """`runs` has one entry, or one for each scenario and target."""

    objective: str
    runs: tuple[Calibrated, ...]


def run_calibration(project: Project, progress: Progress = no_progress) -> CalibrationResult:
    settings = project.calibration
    if not settings or not settings.factors:
        raise InputError("name at least one factor to find.", ("calibration", "factors"))
    scenarios = settings.scenarios or (Scenario(name=""),)
    method = settings.method or project.analysis.method
    progress = announcing(progress, project, method, analyses=None)
    try:
        goals = _goals(project, settings)
        plans = [_plan(project, settings, scenario) for scenario in scenarios]
    except InputError as error:
        raise error.under("calibration") from None
    runs: list[Calibrated] = []
    evaluations = 0
    for done, (scenario, (changed, table, choices)) in enumerate(zip(scenarios, plans, strict=True)):
        fraction = done / len(plans) if len(plans) > 1 else None
        bench = Bench(changed, table, method, holding(progress, fraction, f"Calibrating {scenario.name}"))
        runs += _calibrated(bench, settings, scenario.name, choices, goals)
        evaluations += bench.evaluations
    notes = []
    if settings.objective == "closest_safe" and any(len(choices) > 1 for *_, choices in plans):
        notes.append(
            "With several factors, the safe set closest to the target is a nearly arbitrary point of an "
            "equal-reliability curve, so each factor scatters widely. Least squares gives one set for all situations."
        )
    return CalibrationResult(
        project=project,
        method=method,
        objective=settings.objective,
        runs=tuple(runs),
        failure=runs[0].failure if all(run.failure for run in runs) else "",
        warnings=tuple(_warnings(runs)),
        notes=tuple(notes),
        evaluations=evaluations,
        seed=None if method in ("form", "sorm") else project.analysis.seed,
    )


def _goals(project: Project, settings: Calibration) -> list[Goal]:
    if settings.targets and goal_of(settings):
        raise InputError("cannot be given together with a single target.", ("targets",))
    if settings.max_shortfall is not None and not settings.max_shortfall >= 0:
        raise InputError("cannot be negative.", ("max_shortfall",))
    goals = [goal_of(Targeted(target=name)) for name in settings.targets] or [goal_of(settings, project.analysis)]
    if not all(goals):
        raise InputError("give a target: target_beta, target_pf or a code's level.")
    return list(filter(None, goals))


def _plan(
    project: Project, settings: Calibration, scenario: Scenario
) -> tuple[Project, SituationTable, dict[str, Choices]]:
    place: tuple[str, ...] = ("scenarios", scenario.name)
    try:
        project = with_values(project, scenario.set)
        place = ("situations",) if scenario.situations is None else (*place, "situations")
        table, choices = situation_table(project, scenario.situations or settings.situations), {}
        for name in scenario.factors or settings.factors:
            place = ("factors", name)
            if name not in settings.factors:
                raise InputError(f"is not among the factors.{suggestion(name, settings.factors)}")
            if name in table.values:
                raise InputError("cannot be both a factor and a column of the situations.")
            with_value(project, name, 1.0)
            choices[name] = Choices.of(settings.factors[name])
    except InputError as error:
        raise error.under(*place) from None
    if settings.breakdown and settings.breakdown not in table.columns:
        cause = (
            f"'{settings.breakdown}' is not a column of the situations.{suggestion(settings.breakdown, table.columns)}"
        )
        raise InputError(cause, ("breakdown",))
    return project, table, choices


def _calibrated(
    bench: Bench, settings: Calibration, name: str, choices: dict[str, Choices], goals: list[Goal]
) -> list[Calibrated]:
    everywhere = np.arange(len(bench.table))
    before = np.resize(bench.run(everywhere, {}, "search").beta, len(everywhere))
    nothing, runs = np.full(len(everywhere), np.nan), []
    for row in everywhere[np.isnan(before)][:20]:
        values = {key: float(column[row]) for key, column in bench.table.values.items()}
        for problem in problems(with_values(bench.project, values)):
            raise InputError(f"in situation {row + 1}, {problem}", ("calibration", "situations"))
    search = ClosestSafe(bench, choices) if settings.objective == "closest_safe" else None
    for goal in goals:
        run = Calibrated(
            scenario=name,
            project=bench.project,
            goal=goal,
            table=bench.table,
            before=before,
            beta=nothing,
            by_situation=dict.fromkeys(choices, nothing),
        )
        if search:
            run = _closest_safe(run, search)
        else:
            run = _least_squares(run, LeastSquares(bench, choices, goal.beta, settings.max_shortfall))
        solved = everywhere[np.isfinite(next(iter(run.by_situation.values())))]
        if len(solved):
            factors = {factor: values[solved] for factor, values in run.by_situation.items()}
            final, beta = bench.run(solved, factors), nothing.copy()
            if bench.was_misled(solved, factors, final):
                return _calibrated(bench, settings, name, choices, goals)
            beta[solved] = final.beta
            suspects = tuple(int(solved[row]) for row in final.suspects)
            run = replace(run, beta=beta, suspects=suspects, warnings=(*run.warnings, *final.warnings("situations")))
        runs.append(run)
    return runs


def _closest_safe(run: Calibrated, search: ClosestSafe) -> Calibrated:
    found = search.solve(run.goal.beta)
    missing = np.flatnonzero(np.isnan(found.factors[search.last_name])) + 1
    if len(missing) == len(run.table):
        return replace(run, failure="No allowed factors are safe in any situation. Widen their ranges.")
    warnings = []
    if len(missing):
        listed = ", ".join(map(str, missing[:10])) + ", …" * (len(missing) > 10)
        warnings.append(
            f"No allowed factors are safe in situation {listed}, which the summary leaves out. Widen their ranges."
        )
    if any(np.isnan(betas).any() for betas in search.visited.values()):
        warnings.append("Some factors gave no result and were passed over, so the closest safe ones may be among them.")
    return replace(run, by_situation=found.factors, curves=found.curves, warnings=tuple(warnings))


def _least_squares(run: Calibrated, search: LeastSquares) -> Calibrated:
    found = search.solve()
    if found is None:
        return replace(run, failure="No factors gave a result in every situation. Run one situation alone to see why.")
    best, short = found
    if short > 0:
        failure = (
            f"No allowed factors keep every β within the shortfall: the best is still {short:.3f} too low. Widen "
            "their ranges."
        )
        return replace(run, failure=failure, surface=search.surface(best))
    factors = dict(zip(search.choices, best.tolist(), strict=True))
    warnings = [
        f"{name} = {value:g} is at the end of its range, so a wider range may fit better."
        for name, value in factors.items()
        if (choice := search.choices[name]).count > 3
        and min(value - choice.low, choice.high - value) < 1e-6 * (choice.high - choice.low)
    ]
    if search.unsolved:
        warnings.append(f"{search.unsolved} sets of factors gave no result in some situation and were passed over.")
    return replace(
        run,
        factors=factors,
        by_situation={name: np.full(len(run.table), value) for name, value in factors.items()},
        error=float(search.error(search.betas(best[None]))[0]),
        surface=search.surface(best),
        warnings=tuple(warnings),
    )


def _warnings(runs: list[Calibrated]) -> Iterator[str]:
    if len(runs) == 1:
        yield from runs[0].warnings
        return
    kinds: dict[str, list[tuple[Calibrated, str]]] = {}
    for run in runs:
        for text in filter(None, (run.failure, *run.warnings)):
            kinds.setdefault("".join(filter(str.isalpha, text.partition(": ")[2] or text))[:30], []).append((run, text))
    for (run, text), *rest in kinds.values():
        label = ", ".join(filter(None, (run.scenario, run.goal.label)))
        yield f"{label}{f' and {len(rest)} more' if rest else ''}: {text}"
