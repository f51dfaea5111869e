"""From a starting point to a design point: the iteration, its acceptance, and restarts where either fails."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.form.acceptance import check_design_points
from relan_gui.methods.form.corners import find_corner, is_noisy
from relan_gui.methods.form.iteration import NO_FAILURE_DISTANCE, iterate
from relan_gui.methods.form.points import Points, Status, distinct, joined
from relan_gui.methods.form.slopes import COARSE_STEP, FINE_STEP
from relan_gui.methods.probing.plugin_slopes import has_gradient, refute_gradient
from relan_gui.methods.probing.steps import stepped
from relan_gui.model.options import Analysis
from relan_gui.probability.arrays import Array, norms

# Restarts lie this many standard deviations to each side of a saddle, so that they do not converge to it again.
_SADDLE_OFFSET = 0.7
# A restart may end on another saddle. So many are left in turn.
_SADDLE_DEPTH = 3
# A restart that ends this near to its saddle has come back to it.
_RETURNED = 0.01
# So many stuck starts of a problem are tried again, if no further than this behind its design point.
_MOST_RETRIED, _RETRY_MARGIN = 3, 1.5
# A discrete variable's every step stops a start. Corners are found one at a time, so only for this many at once.
_MOST_STEP_CORNERS = 12
# An iteration limit below this is the user's wish, and reaching it is no sign of a corner.
LOW_ITERATION_LIMIT = 30
# Finite-difference steps for a noisy G, in standard deviations. The finest that converges gives the best β.
_NOISE_STEPS = (0.02, 0.1, 0.4)
# The frugal iteration gets so many steps. What it leaves stuck goes on with central differences.
_FRUGAL_ITERATIONS = 20


def step_of(limit_state: LimitState, options: Analysis) -> float:
    """The finite-difference step, in standard deviations."""
    external = limit_state.project.limit_state.external
    return options.step or (external.step if external else FINE_STEP)


@dataclass(frozen=True, eq=False)
class LocalSearch:
    limit_state: LimitState
    options: Analysis
    step: float
    # (problems,): the sign of G at the origin.
    origin_side: Array
    all_curvatures: bool

    def run(
        self,
        row: Array,
        start: Array,
        step: float,
        known: Array | None = None,
        history: list[tuple[Array, float]] | None = None,
        saddle_depth: int = _SADDLE_DEPTH,
    ) -> Points:
        """`iterate`, then check what converged. Returns a point for each start, then those restarted from saddles."""
        frugal, limit = self.limit_state.frugal, self.options.max_iterations
        points, downhill = self._checked(row, start, step, known, history, frugal)
        if frugal:
            cut_short = (points.status == Status.ITERATION_LIMIT) & (limit <= _FRUGAL_ITERATIONS)
            if len(again := np.flatnonzero(points.stuck & ~cut_short)):
                spent, known = points.iterations[again], None if known is None else known[:, again]
                points[again], downhill[:, again] = self._checked(row[again], points.u[:, again], step, known)
                points.iterations[again] += spent
        saddles = (points.status == int(Status.SADDLE)).nonzero()[0]
        if not len(saddles) or not saddle_depth:
            return points
        twice = np.tile(saddles, 2)
        starts = points.u[:, twice] + _SADDLE_OFFSET * np.hstack([downhill[:, saddles], -downhill[:, saddles]])
        restarted = self.run(row[twice], starts, step, saddle_depth=saddle_depth - 1)
        # If both ways lead back, what looked like a saddle is a minimum with a kink beside it.
        back = (norms(restarted.u[:, : len(twice)] - points.u[:, twice]) < _RETURNED).reshape(2, -1).all(axis=0)
        points.status[saddles[back]], points.irregular[saddles[back]] = Status.CONVERGED, True
        restarted.iterations[: len(twice)] += points.iterations[twice]
        return joined([points, restarted])

    def _checked(
        self,
        row: Array,
        start: Array,
        step: float,
        known: Array | None,
        history: list[tuple[Array, float]] | None = None,
        frugal: bool = False,
    ) -> tuple[Points, Array]:
        """Where each start ends, and its direction of least curvature."""
        limit_state, options = self.limit_state, self.options
        limit = min(options.max_iterations, _FRUGAL_ITERATIONS) if frugal else options.max_iterations
        run = partial(iterate, limit_state, row, start, step, options.tolerance, limit, known, history, frugal)
        by_plugin, points = has_gradient(limit_state), run()
        if by_plugin and self._misled(points, start):
            if history:
                history.clear()
            points = run()
        arrived, downhill = points.converged.nonzero()[0], np.empty(start.shape)
        if known is not None:
            arrived = distinct(points, arrived)
            points.status[np.setdiff1d(np.flatnonzero(points.converged), arrived)] = Status.DUPLICATE
        if len(arrived):
            part = points[arrived]
            downhill[:, arrived] = check_design_points(limit_state, part, self.origin_side, self.all_curvatures)
            points[arrived] = part
        return points, downhill

    def _misled(self, points: Points, start: Array) -> bool:
        """Test a plugin's gradient where it matters: where each start ended, and where those that failed began."""
        near, failed = points.distance < NO_FAILURE_DISTANCE, ~points.converged & (points.status != Status.DUPLICATE)
        return any(
            chosen.any() and refute_gradient(self.limit_state.take(points.row[chosen]), u[:, chosen])
            for u, chosen in ((points.u, near), (start, failed))
        )

    def with_retries(self, points: Points, best: Points) -> Points:
        """These points, and what becomes of the stuck ones when taken for corners, or else for noise.

        `best` is each problem's nearest point so far.
        """
        stuck = points.stuck
        if not stuck.any():
            return points
        bound = np.where(best.converged, best.distance + _RETRY_MARGIN, NO_FAILURE_DISTANCE)[points.row]
        chosen = distinct(points, np.flatnonzero(stuck & (points.distance < bound)), most=_MOST_RETRIED)
        if not len(chosen):
            return points
        parts, left = [points], points[chosen]
        on_steps = len(left) > _MOST_STEP_CORNERS and stepped(self.limit_state)
        if self.step < COARSE_STEP and not on_steps:
            smooth = ~is_noisy(self.limit_state.take(left.row), left.u) & (left.status != Status.FLAT)
            cut_short = smooth & (left.status == Status.ITERATION_LIMIT) & (left.iterations < LOW_ITERATION_LIMIT)
            for index in np.flatnonzero(smooth & ~cut_short):
                self._move_to_corner(left, int(index))
            parts.append(left)
            left = left[np.flatnonzero(~left.converged & ~cut_short)]
        for step in (step for step in _NOISE_STEPS if step > self.step):
            if len(left):
                parts.append(self.run(left.row, left.u, step))
                left = left[np.flatnonzero(parts[-1].stuck[: len(left)])]
        return joined(parts)

    def _move_to_corner(self, points: Points, index: int) -> None:
        row = points.row[index : index + 1]
        side = float(self.origin_side[row[0]]) or 1.0
        if corner := find_corner(self.limit_state.take(row), points.u[:, index], side):
            u, points.slope[index] = corner
            points.u[:, index], points.alpha[:, index] = u, side * u / np.linalg.norm(u)
            points.status[index], points.corner[index], points.curvatures[:, index] = Status.CONVERGED, True, np.nan
