"""β of many designs at once, by FORM or SORM, with what a finer method has shown added to it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from relan_gui.errors import RelanError
from relan_gui.evaluation.limit_state import LimitState, is_cheap, is_frugal
from relan_gui.methods.form.approximation import needs_own_analysis
from relan_gui.methods.form.planes import Event, union
from relan_gui.methods.probing.stencils import random_directions
from relan_gui.model.edits import with_gfun
from relan_gui.model.options import LIFETIME_METHODS
from relan_gui.model.project import Project
from relan_gui.model.systems import QUORUM
from relan_gui.probability.arrays import Array
from relan_gui.probability.normal import beta_of, pf_of
from relan_gui.progress import Progress, holding
from relan_gui.studies.batch import evaluate
from relan_gui.studies.optimise.life import at_worst_instant
from relan_gui.studies.optimise.problem import Problem

# Where FORM finds nothing, failure is looked for out to this distance, and at least so far beyond the target.
_REACH, _BEYOND_TARGET = 8.0, 3.0
# A cheap model is probed along so many directions besides the axes, at so many distances.
_DIRECTIONS, _DISTANCES = 64, 8
# A mode with less than this share of the largest Pf is added as if independent: its overlap cannot matter.
_MINOR = 1e-3


class Precision(NamedTuple):
    """`step` is for differences, as a share of a parameter's scale. The search aims `slack` above the target β."""

    step: float
    slack: float
    # SLSQP's, on the scaled cost and on the constraints.
    tolerance: float


# For FORM on one surface; for systems, whose probability is a numerical integral; and for a costly model's short FORM.
_FINE, _MEDIUM, _COARSE = Precision(1e-3, 1e-5, 1e-8), Precision(5e-3, 2e-4, 1e-5), Precision(2e-2, 3e-3, 1e-3)


@dataclass(eq=False)
class Correction:
    """Added to each row's β: `offset` at `centre`, changing by `slope`, (rows, parameters)."""

    offset: Array
    slope: Array
    centre: Array

    def at(self, designs: Array) -> Array:
        return self.offset[:, None] + self.slope @ (designs - self.centre[:, None])


class Reliability:
    """Each row of β is one of `parts`, which must each meet the target. One more row, the last, is the system's."""

    def __init__(self, problem: Problem, progress: Progress, final_method: str) -> None:
        """The search is by `method`, and is corrected to `final_method`."""
        self.problem, self.progress, self.final_method = problem, progress, final_method
        self.method = "sorm" if final_method == "sorm" else "form"
        self.over_life = final_method in LIFETIME_METHODS
        project = at_worst_instant(problem, progress) if self.over_life else problem.project
        whole = self._limit_state(project, np.stack([problem.start, (problem.lower + problem.upper) / 2], axis=1))
        self.each_mode = len(whole.cuts) > 1 and all(len(cut) == 1 for cut in whole.cuts)
        self.parts = {name: with_gfun(project, mode=name) for name in whole.mode_names} if self.each_mode else {}
        self.parts = self.parts or {"": project}
        self.mode_names = whole.mode_names
        self.is_redundant = not self.each_mode and (len(whole.mode_names) > 1 or QUORUM in whole.mode_names)
        # Whether a batch takes little longer than one design.
        self._is_batched = not project.observations and not any(
            needs_own_analysis(whole.only(name) if name else whole) for name in self.parts
        )
        self.precision = _COARSE if is_frugal(project) else _FINE if self._is_batched else _MEDIUM
        # Whether FORM leaves out its search for other design points. That can only overstate β, so an optimum that
        # holds with the search is the optimum with it too.
        self.hurries = self._is_batched and whole.thread_safe and project.analysis.searches(False)
        self.reach = max(_REACH, (problem.goal.beta if problem.goal else 0) + _BEYOND_TARGET)
        rows = len(self.parts) + 1
        self.correction = Correction(np.zeros(rows), np.zeros((rows, len(problem.names))), problem.start)
        # The rows that FORM cannot solve, so that the correction is all there is of them.
        self.sampled_alone = np.zeros(rows, dtype=bool)
        self.evaluations = whole.evaluations
        self.solved = dict.fromkeys(self.parts, 0)
        # For each part, the designs at which G exists and may fail, but FORM has no result; and its first reason.
        self.unsolved: dict[str, list[Array]] = {name: [] for name in self.parts}
        self.reasons: dict[str, str] = {}
        # The first error that ended a whole batch, and the last at a design's medians.
        self.first_error: RelanError | None = None
        self.refusal: RelanError | None = None
        # The parts that have been found unable to fail at some design.
        self._seen_safe: set[str] = set()
        self.stage = "Surveying the designs"

    @property
    def is_cheap(self) -> bool:
        return is_cheap(self.problem.project)

    @property
    def is_quick(self) -> bool:
        """Whether hundreds of designs take a moment."""
        return self._is_batched and self.is_cheap

    @property
    def reporting(self) -> Progress:
        return holding(self.progress, None, self.stage)

    def _limit_state(self, project: Project, designs: Array) -> LimitState:
        return LimitState(replace(project, observations=()), self.problem.columns(designs))

    def beta(self, designs: Array, thorough: bool = False) -> Array:
        """NaN where there is none."""
        return self.uncorrected(designs, thorough) + self.correction.at(designs)

    def uncorrected(self, designs: Array, thorough: bool = False) -> Array:
        count, size = designs.shape[1], len(self.problem.project.variables)
        beta, alpha = np.zeros((len(self.parts) + 1, count)), np.zeros((len(self.parts), size, count))
        for row, name in enumerate(self.parts):
            if not self.sampled_alone[row]:
                beta[row], alpha[row] = self._of_part(name, designs, thorough)
        weighed = self.each_mode and self.problem.weighs_failure
        beta[-1] = _in_series(beta[:-1], alpha) if weighed else beta[:-1].min(axis=0)
        beta[self.sampled_alone] = 0.0
        return beta

    def total_cost(self, designs: Array, beta: Array) -> Array:
        cost = self.problem.cost(designs)
        return cost + self.problem.failure_cost(designs) * pf_of(beta[-1]) if self.problem.weighs_failure else cost

    def _of_part(self, name: str, designs: Array, thorough: bool) -> tuple[Array, Array]:
        project, count = self.parts[name], designs.shape[1]
        beta, alpha, wanted = (
            np.full(count, self.reach),
            np.zeros((len(project.variables), count)),
            np.ones(count, bool),
        )
        self.progress(None, self.stage)
        if self.hurries and not thorough:
            project = replace(project, analysis=replace(project.analysis, search=False))
            # FORM is slow to find that there is nothing to find.
            wanted = self._probed(project, designs)[0] != self.reach if name in self._seen_safe else wanted
        if wanted.any():
            beta[wanted], alpha[:, wanted] = self._solved(name, project, designs[:, wanted])
        return beta, alpha

    def _solved(self, name: str, project: Project, designs: Array) -> tuple[Array, Array | float]:
        try:
            batch = evaluate(project, self.problem.columns(designs), self.method, self.reporting, "search")
        except RelanError as error:
            # The model may refuse some designs; the study raises this if it refuses all.
            self.first_error, self.refusal = self.first_error or error, error
            return np.full(designs.shape[1], np.nan), 0.0
        self.evaluations += batch.evaluations
        beta, missing = batch.beta, np.flatnonzero(np.isnan(batch.beta))
        self.solved[name] += len(beta) - len(missing)
        if len(missing):
            beta[missing], exists = self._probed(project, designs[:, missing])
            self._seen_safe |= {name} if (beta[missing] == self.reach).any() else set()
            unsolved = missing[np.isnan(beta[missing]) & exists]
            if name not in self.reasons or (len(unsolved) and not self.unsolved[name]):
                self.reasons[name] = batch.failures.get(int(np.r_[unsolved, missing][0]), "")
            self.unsolved[name] += list(designs[:, unsolved].T)
        return np.nan_to_num(beta, nan=np.nan, posinf=self.reach, neginf=-self.reach), np.nan_to_num(batch.alpha)

    def _probed(self, project: Project, designs: Array) -> tuple[Array, Array]:
        """±reach where G keeps its sign that far out or fails at the medians, else NaN; and where G exists there."""
        count = designs.shape[1]
        # Doubled, since a batch of one has no axis for its designs.
        limit_state = self._limit_state(project, np.repeat(designs, 2, axis=1) if count == 1 else designs)
        size = limit_state.dimension
        directions, distances = np.hstack([np.eye(size), -np.eye(size)]), np.array([self.reach])
        if self.is_cheap:
            directions = np.hstack([directions, random_directions(size, _DIRECTIONS)])
            distances = np.linspace(0, self.reach, _DISTANCES + 1)[1:]
        points = np.hstack([np.zeros((size, 1)), *(distance * directions for distance in distances)])
        try:
            g = limit_state.g(np.repeat(points[..., None], limit_state.space.size, axis=-1), lenient=True)[:, :count]
        except RelanError:
            # A plugin that refuses all these designs cannot even name its modes.
            g = np.full((1, count), np.nan)
        if np.isnan(g[0]).any():
            self.refusal = limit_state.first_error or self.refusal
        self.evaluations += limit_state.evaluations
        return np.select([g[0] < 0, (g >= 0).all(axis=0)], [-self.reach, self.reach], np.nan), ~np.isnan(g[0])


def _in_series(beta: Array, alpha: Array) -> Array:
    """The system's β from its modes' planes: `beta` is (modes, designs) and `alpha` (modes, variables, designs)."""
    pf = pf_of(beta)
    total = np.full(beta.shape[1], np.nan)
    for design in np.flatnonzero(~np.isnan(beta).any(axis=0)):
        own = pf[:, design]
        major = (own >= _MINOR * own.max()) & alpha[:, :, design].any(axis=1)
        rows = [row for row in np.argsort(-own, kind="stable") if major[row]]
        events = [Event(alpha[row, :, design, None], beta[row, design, None]) for row in rows]
        together = union(events, own[rows].tolist()).pf if len(rows) > 1 else own[rows].sum()
        total[design] = together + (1 - together) * min(own[~major].sum(), 1)
    # Where Pf rounds to 0 or 1, the weakest mode is the system.
    return np.where((total <= 0) | (total >= 1), beta.min(axis=0), beta_of(total))
