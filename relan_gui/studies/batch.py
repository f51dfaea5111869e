"""β for many variants of one project: in one call of FORM where that is the method, else one after another."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from relan_gui.errors import InputError, RelanError
from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.analysis import analyse
from relan_gui.methods.form.approximation import needs_own_analysis
from relan_gui.methods.form.calls import left_out
from relan_gui.methods.form.first_order import NO_SORM, error_to_blame
from relan_gui.methods.form.points import REASONS, Status
from relan_gui.methods.form.search.solve import solve
from relan_gui.methods.form.second_order import second_order_beta
from relan_gui.methods.form.warnings.assessment import assess, most_pf
from relan_gui.methods.form.warnings.rule import BatchWarning
from relan_gui.methods.remarks import CHECK_UNITS, implausible, model_notes, model_warnings
from relan_gui.methods.results import Result
from relan_gui.model.checks import problems
from relan_gui.model.edits import with_method, with_value, with_values
from relan_gui.model.observations import is_moved_by
from relan_gui.model.options import LIFETIME_METHODS
from relan_gui.model.project import Project
from relan_gui.probability.arrays import Array
from relan_gui.probability.normal import beta_of
from relan_gui.progress import Progress, part_of
from relan_gui.studies.lifetime.result import LifetimeResult
from relan_gui.studies.lifetime.study import analyse_lifetime

_EXPLAINED_FAILURES, _SUSPECTS = 20, 3
# A search for a value needs no warnings, since its answer is analysed again. Screening also leaves out the rays at
# most points, so its answer must be searched for again if that analysis finds a region that it missed.
Purpose: TypeAlias = Literal["result", "search", "screening"]


def run_one(project: Project, method: str, progress: Progress) -> Result | LifetimeResult:
    """One analysis by any method, a lifetime's included."""
    if method in LIFETIME_METHODS:
        return analyse_lifetime(project, method, progress)
    return analyse(with_method(project, method), progress, keep_samples=False)


def overall_pf(result: Result | LifetimeResult) -> float | None:
    """What a study compares with its target: for a lifetime, Pf over the whole life."""
    return result.pf_life if isinstance(result, LifetimeResult) else result.pf


@dataclass(eq=False)
class Batch:
    """β is NaN where there is no result, and `failures` then says why. `alpha` is shaped (variables, rows)."""

    columns: Mapping[str, Array]
    beta: Array
    alpha: Array
    cov: Array
    doubted: Array
    # The least that β is likely to be, if its doubts are borne out.
    least_beta: Array
    failures: dict[int, str] = field(default_factory=dict)
    # For each kind of warning, how many rows have it, and the first of them with its text.
    doubts: dict[object, tuple[int, int, str]] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    evaluations: int = 0

    def values(self, row: int) -> dict[str, float]:
        return {name: float(column[row]) for name, column in self.columns.items()}

    @property
    def suspects(self) -> tuple[int, ...]:
        """The rows with a warning, the most dangerous first; after the first, one with no result."""
        rows = np.flatnonzero(self.doubted)
        ranked = rows[np.argsort(np.fmin(self.least_beta, self.beta)[rows], kind="stable")][:_SUSPECTS].tolist()
        return (*ranked[:1], *list(self.failures)[len(self.failures) // 2 :][:1], *ranked[1:])

    def doubt(self, kind: object, rows: Array, text: str) -> None:
        count, first, wording = self.doubts.get(kind) or (0, int(rows[0]), text)
        self.doubts[kind] = count + len(rows), first, wording
        self.doubted[rows] = True

    def warnings(self, noun: str) -> list[str]:
        """One warning of each kind, with how many rows it concerns and an example."""

        def at(count: int, row: int) -> str:
            example = ", ".join(f"{name} = {value:.5g}" for name, value in self.values(row).items())
            return f"{count:,} of {len(self.beta):,} {noun}" + (f", such as {example}" if example else "")

        failed = [f"No result at {at(len(self.failures), row)}: {why}" for row, why in list(self.failures.items())[:1]]
        return [*failed, *self.remarks, *(f"At {at(count, row)}: {text}" for count, row, text in self.doubts.values())]


def evaluate(
    project: Project, columns: Mapping[str, Array], method: str, progress: Progress, purpose: Purpose = "result"
) -> Batch:
    """Raises InputError if the project is at fault, but not if only some of the values are."""
    count = len(next(iter(columns.values()))) if columns else 1
    for name in columns:
        with_value(project, name, 1.0)
    blank = np.full(count, np.nan)
    batch = Batch(
        columns,
        blank,
        np.full((len(project.variables), count), np.nan),
        blank.copy(),
        np.zeros(count, bool),
        blank.copy(),
    )
    together = method in ("form", "sorm") and not (project.observations and is_moved_by(project, columns))
    probe = LimitState(project, _part(columns, 0, 64), progress) if together else None
    if probe and not needs_own_analysis(probe):
        _together(probe, batch, method == "sorm", progress, purpose)
    else:
        batch.evaluations += probe.evaluations if probe else 0
        _in_turn(project, batch, method, progress)
    # A study may well pass through such values; only all of them together suggest a slip.
    batch.remarks += tuple(implausible(project, batch.beta.tolist())) if purpose == "result" else ()
    return batch


def _part(columns: Mapping[str, Array], first: int, width: int) -> dict[str, Array]:
    part = {name: np.asarray(column[first : first + width], dtype=float) for name, column in columns.items()}
    # A single row is doubled: alone, an impossible value in it would be an error and not a failed row.
    return {name: np.repeat(column, 2) if len(column) == 1 else column for name, column in part.items()}


def _together(probe: LimitState, batch: Batch, second_order: bool, progress: Progress, purpose: Purpose) -> None:
    project = probe.project
    position = {name: index for index, name in enumerate(project.variable_names)}
    total, size = len(batch.beta), len(position)
    # Parts that fit the cache, and whose correlation matrices fit the memory.
    width = max(2, min(5_000, 500_000 // size**2, 2_000_000 // size**3 if project.correlation else 5_000))
    for first in range(0, total, width):
        report = part_of(progress, first / width, -(-total // width), f"{first:,} of {total:,} analyses")
        part = _part(batch.columns, first, width)
        limit_state = LimitState(project, part, report)
        if limit_state.plugin and not first:
            limit_state = limit_state.continuing(probe)
        rows = np.arange(first, min(first + width, total))
        places = np.array(list(part.values())) if part else None
        solution = solve(limit_state, project.analysis, second_order, purpose == "screening", places)
        best, count = solution.best, len(rows)
        batch.beta[rows] = beta = (second_order_beta(best) if second_order else best.beta)[:count]
        alpha = np.zeros((len(position), count))
        alpha[[position[name] for name in limit_state.space.names]] = best.alpha[:, :count]
        batch.alpha[:, rows] = np.where(np.isnan(beta), np.nan, alpha)
        if purpose == "result":
            _note_doubts(batch, rows, assess(limit_state, solution, second_order))
            if batch.doubted[rows].any():
                batch.least_beta[rows] = beta_of(np.minimum(most_pf(solution), 1))[:count]
        error = error_to_blame(limit_state, solution.rays.nearest_crossing.min())
        if error and np.isnan(beta).all() and count == len(batch.beta) > 2:
            raise error
        for local in np.flatnonzero(np.isnan(beta)):
            status, row = Status(best.status[local]), int(rows[local])
            explain = status == Status.UNDEFINED and len(batch.failures) < _EXPLAINED_FAILURES
            faults = (
                [*problems(with_values(project, batch.values(row))), limit_state.first_error] if explain else [None]
            )
            batch.failures[row] = str(faults[0] or REASONS.get(status, NO_SORM))
        batch.evaluations += limit_state.evaluations
        timed = "t" in batch.columns
        batch.remarks, batch.notes = tuple(model_warnings(limit_state, timed)), tuple(model_notes(limit_state, timed))
        batch.notes += left_out(limit_state, second_order)


def _note_doubts(batch: Batch, rows: Array, doubts: list[BatchWarning]) -> None:
    for doubt in doubts:
        if len(where := np.flatnonzero(doubt.where[: len(rows)])):
            batch.doubt(doubt.kind, rows[where], doubt.text(int(where[0])))


def _in_turn(project: Project, batch: Batch, method: str, progress: Progress) -> None:
    count, errors = len(batch.beta), []
    for row in range(count):
        report = part_of(progress, row, count, f"{row:,} of {count:,} analyses")
        try:
            result = run_one(with_values(project, batch.values(row)), method, report)
        except RelanError as error:
            batch.failures[row] = str(error)
            errors.append(error)
            continue
        batch.evaluations += result.evaluations
        pf = overall_pf(result)
        if result.failure or pf is None:
            batch.failures[row] = result.failure
            continue
        batch.beta[row] = result.beta if isinstance(result, Result) and result.beta is not None else beta_of(pf)
        batch.cov[row] = result.sampling.cov or np.nan if result.sampling else np.nan
        if result.alpha:
            batch.alpha[:, row] = [result.alpha.get(name, 0.0) for name in project.variable_names]
        batch.notes = batch.notes or result.notes
        for text in (text for text in result.warnings if CHECK_UNITS not in text):
            # Warnings of one kind differ only in their figures.
            batch.doubt("".join(filter(str.isalpha, text))[:40], np.array([row]), text)
    if len(errors) == count and isinstance(errors[0], InputError) and (count > 2 or not batch.columns):
        raise errors[0]
