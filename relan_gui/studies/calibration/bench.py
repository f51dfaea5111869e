"""Where factors are tried out on situations, as cheaply as the model allows.

FORM's checks and its search for other design points cost many times its iteration. Where a survey shows that they
change no β, the trials between the surveyed points go without them. The factors found are always analysed in full.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.form.iteration import iterate
from relan_gui.methods.form.search.local import step_of
from relan_gui.model.project import Project
from relan_gui.probability.arrays import Array
from relan_gui.progress import Progress
from relan_gui.studies.batch import Batch, Purpose, evaluate
from relan_gui.studies.calibration.situations import SituationTable

# Problems iterated at once, times the square of the number of variables. It bounds the memory.
_ITERATED_AT_ONCE = 60_000
# Where the checks and the search change nothing, β is the same but for the iteration's own error.
_SAME_BETA = 1e-6


@dataclass(eq=False)
class Bench:
    project: Project
    table: SituationTable
    method: str
    progress: Progress
    evaluations: int = 0
    purpose: Purpose = "screening"
    # None until a survey is made. Once false it stays so.
    iteration_suffices: bool | None = None
    # The design point last found in each situation.
    _starts: Array | None = None

    @property
    def noise(self) -> float:
        """How much β may wander from rounding or sampling alone."""
        return 1e-4 if self.method in ("form", "sorm") else 0.05

    @property
    def may_save(self) -> bool:
        """Whether a survey could show that the iteration suffices."""
        searches = self.project.analysis.searches(bool(self.project.limit_state.external))
        plain = self.method == "form" and not self.project.observations
        return plain and searches and self.iteration_suffices is not False

    def run(self, situation: Array, factors: Mapping[str, Array], purpose: Purpose = "result") -> Batch:
        batch = evaluate(self.project, self._columns(situation, factors), self.method, self.progress, purpose)
        self.evaluations += batch.evaluations
        return batch

    def beta(self, situation: Array, factors: Mapping[str, Array]) -> Array:
        return self.run(situation, factors, self.purpose).beta if len(situation) else np.zeros(0)

    def survey(self, situation: Array, factors: Mapping[str, Array]) -> Array:
        """`beta`, at points that stand for those that `beta_between` will be asked for."""
        beta = self.beta(situation, factors)
        if self.may_save:
            self.iteration_suffices = self._iteration_gives(beta, situation, factors)
        return beta

    def beta_between(self, situation: Array, factors: Mapping[str, Array], afresh: bool = False) -> Array:
        """`beta`, at points among those surveyed. `afresh` starts at the origin, as a full analysis does."""
        self._starts = None if afresh else self._starts
        beta = self._iterated(situation, factors) if self.iteration_suffices else np.full(len(situation), np.nan)
        left = np.isnan(beta)
        beta[left] = self.beta(situation[left], {name: values[left] for name, values in factors.items()})
        return beta

    def was_misled(self, situation: Array, factors: Mapping[str, Array], full: Batch) -> bool:
        """Whether the full analysis of these factors finds what a shortcut missed. If so, no more are taken."""
        screened_out = "nearer" in full.doubts and self.purpose == "screening"
        if screened_out or (self.iteration_suffices and not self._iteration_gives(full.beta, situation, factors)):
            self.purpose, self.iteration_suffices = "search", False
            return True
        return False

    def _columns(self, situation: Array, factors: Mapping[str, Array]) -> dict[str, Array]:
        return {name: column[situation] for name, column in self.table.values.items()} | dict(factors)

    def _iteration_gives(self, beta: Array, situation: Array, factors: Mapping[str, Array]) -> bool:
        """Wherever it converges, that is, since the rest are analysed as usual."""
        iterated = self._iterated(situation, factors)
        converged = ~np.isnan(iterated)
        return bool(converged.any() and np.all(np.abs(iterated - beta)[converged] < _SAME_BETA))

    def _iterated(self, situation: Array, factors: Mapping[str, Array]) -> Array:
        """β by FORM's iteration alone, from the situation's last design point; NaN where it does not converge."""
        columns, options = self._columns(situation, factors), self.project.analysis
        beta, width = np.empty(len(situation)), max(2, _ITERATED_AT_ONCE // len(self.project.variables) ** 2)
        for first in range(0, len(beta), width):
            rows = np.arange(first, min(first + width, len(beta)))
            # A single row is doubled: alone, an impossible value in it would be an error and not a failed row.
            rows = np.resize(rows, max(2, len(rows)))
            model = LimitState(self.project, {name: column[rows] for name, column in columns.items()}, self.progress)
            if self._starts is None or len(self._starts) != model.dimension:
                self._starts = np.zeros((model.dimension, len(self.table)))
            start, step = self._starts[:, situation[rows]], step_of(model, options)
            with np.errstate(all="ignore"):
                points = iterate(model, rows - first, start, step, options.tolerance, options.max_iterations)
            beta[rows] = points.beta
            self._starts[:, situation[rows][points.converged]] = points.u[:, points.converged]
            self.evaluations += model.evaluations
        return beta
