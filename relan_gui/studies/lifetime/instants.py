"""FORM's results at some instants of a span."""

from dataclasses import dataclass, replace

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.form.iteration import iterate
from relan_gui.methods.form.search.local import step_of
from relan_gui.methods.form.search.solution import Solution
from relan_gui.methods.form.warnings.assessment import assess
from relan_gui.model.options import Analysis
from relan_gui.probability.arrays import Array

# Stands for β where nothing can fail: the largest at which Pf is still a number.
NEVER = 37.0


@dataclass(frozen=True, eq=False)
class Instants:
    """FORM at some instants. β is ±NEVER where G has one sign everywhere, and NaN where FORM failed."""

    times: Array
    beta: Array
    alpha: Array
    limit_state: LimitState
    solution: Solution

    def repeated(self, times: Array, limit_state: LimitState) -> "Instants":
        """This one instant, at all these times."""
        same = np.zeros(len(times), dtype=int)
        return Instants(times, self.beta[same], self.alpha[:, same], limit_state, self.solution.repeated(len(times)))

    def interpolated(self, times: Array, limit_state: LimitState) -> "Instants":
        """At other times, each of which has a point only if the next of these has one."""
        solution, after = self.solution, np.minimum(np.searchsorted(self.times, times), len(self.times) - 1)
        best, others, known = (
            solution.best[after],
            solution.others[np.arange(len(solution.others))],
            solution.best.converged,
        )
        best.row, others.row = (
            np.arange(len(times)),
            np.minimum(np.searchsorted(times, self.times[others.row]), len(times) - 1),
        )
        if known.any():
            best.u = np.array([np.interp(times, self.times[known], axis[known]) for axis in solution.best.u])
        beta = np.where(best.converged, best.beta, self.beta[after])
        rays, superseded = solution.rays.take(after), solution.superseded_beta[after]
        solution = replace(solution, best=best, others=others, rays=rays, superseded_beta=superseded)
        return Instants(times, beta, np.where(best.converged, best.alpha, 0.0), limit_state, solution)

    def polished(self, options: Analysis) -> "Instants":
        """Interpolated points, iterated onto their own instants' surfaces."""
        best = self.solution.best[np.arange(len(self.times))]
        rows, step = np.flatnonzero(best.converged), step_of(self.limit_state, options)
        if not len(rows):
            return self
        with np.errstate(all="ignore"):
            found = iterate(self.limit_state, rows, best.u[:, rows], step, options.tolerance, options.max_iterations)
        rows, found = rows[found.converged], found[np.flatnonzero(found.converged)]
        best.u[:, rows], best.alpha[:, rows], best.slope[rows] = found.u, found.alpha, found.slope
        beta = np.where(best.converged, np.clip(best.beta, -NEVER, NEVER), self.beta)
        return replace(self, beta=beta, alpha=best.alpha * best.converged, solution=replace(self.solution, best=best))

    def warnings(self) -> list[str]:
        """Each kind of doubt, at the worst instant that has it."""
        known = np.nan_to_num(self.beta, nan=NEVER)
        worst = [
            (doubt, int(np.where(doubt.where, known, np.inf).argmin()))
            for doubt in assess(self.limit_state, self.solution, False)
            if doubt.where.any()
        ]
        return [
            f"At t = {self.times[row]:.4g}: " * (doubt.kind != "no search") + doubt.text(row) for doubt, row in worst
        ]
