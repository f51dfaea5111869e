"""Multiple design points: start the iteration again wherever a ray meets a failure that FORM has not counted."""

from dataclasses import dataclass

import numpy as np

from relan_gui.methods.form.points import Status, first_of_each
from relan_gui.methods.form.search.found import Found
from relan_gui.methods.form.search.local import LocalSearch
from relan_gui.methods.form.search.solution import RayFindings
from relan_gui.methods.probing.rays import Crossings, cast, cast_fixed_rays
from relan_gui.methods.probing.stencils import gradient
from relan_gui.probability.arrays import Array, dots

# A crossing that falls short of every tangent plane by this share of β is worth a new start.
_WORTH_A_START = 0.05
# A mere bend in the surface leaves a small shortfall too. Another region is assumed beyond this share of β plus this
# many standard deviations, with β taken as no less than the last.
OTHER_REGION_SHARE, _OTHER_REGION_DISTANCE, _LEAST_BETA = 0.2, 0.6, 0.1
# Starts are made in rounds, since each design point found may explain many crossings. A round has so many for each
# problem, or more while their coordinates number no more than this.
_ROUNDS, _STARTS, _START_COORDINATES = 8, 4, 640
# Rays are aimed anew so many times, from so many of a problem's unexplained crossings.
_AIMINGS, _AIMED_FROM = 2, 3
_ARRIVED = np.isin(np.arange(len(Status)), [Status.CONVERGED, Status.DUPLICATE, Status.SADDLE])


@dataclass(frozen=True, eq=False)
class RegionSearch:
    """Adds design points to `found`, and notes in `findings` what it cannot turn into one."""

    local: LocalSearch
    found: Found
    findings: RayFindings

    def along_fixed_rays(self, rows: Array) -> None:
        crossings, self.findings.undefined[rows] = cast_fixed_rays(
            self.local.limit_state, rows, self.local.origin_side, self.found.best.beta[rows]
        )
        self._explain(crossings)

    def along(self, row: Array, directions: Array) -> None:
        """One ray for each entry of `row`. `directions` is (variables, rays)."""
        self._explain(cast(self.local.limit_state, row, directions, self.local.origin_side))

    def _explain(self, crossings: Crossings) -> None:
        rounds = []
        for aiming in range(_AIMINGS + 1):
            left = self._start_from(crossings)
            if not len(left):
                break
            rounds.append((crossings, left))
            if aiming < _AIMINGS:
                crossings = self._aimed(crossings.row[left], crossings.u[:, left], with_mean=not aiming)
        # Behind a jump, starts and aimed rays alike lead back to a known design point. The crossing still stands.
        for crossings, left in rounds:
            row = crossings.row[left]
            self._note_unexplained(crossings, left[self.found.shortfall(row, crossings.u[:, left]) > self._bend(row)])

    def _bend(self, row: Array) -> Array:
        """The most shortfall that a bend in the surface explains."""
        return OTHER_REGION_SHARE + _OTHER_REGION_DISTANCE / np.maximum(self.found.best.distance[row], _LEAST_BETA)

    def _start_from(self, crossings: Crossings) -> Array:
        """Start from the crossings that no design point explains. Returns those that still are well clear of all."""
        local, found, row, starts = self.local, self.found, crossings.row, crossings.u
        np.minimum.at(self.findings.nearest_crossing, row, crossings.radius)
        if len(found.best) == 1:
            self.findings.crossings = np.hstack([self.findings.crossings, starts])
        shortfall = found.shortfall(row, starts)
        if not np.count_nonzero(shortfall > _WORTH_A_START):
            return row[:0]
        tried, failed = np.zeros((2, len(row)), dtype=bool)
        for _ in range(_ROUNDS):
            waiting = np.flatnonzero((shortfall > _WORTH_A_START) & ~tried)
            chosen = first_of_each(row, waiting, max(_STARTS, _START_COORDINATES // len(starts)))
            if not len(chosen):
                break
            known = np.where(found.best.converged, found.best.u, np.nan)[:, row[chosen]]
            points = local.run(row[chosen], starts[:, chosen], local.step, known)
            tried[chosen], failed[chosen] = True, ~_ARRIVED[points.status[: len(chosen)]]
            if not found.add(local.with_retries(points, found.best)):
                break
            shortfall = found.shortfall(row, starts)
        stuck = failed & (shortfall > _WORTH_A_START)
        self._note_unexplained(crossings, np.flatnonzero(stuck))
        return np.flatnonzero(stuck | (shortfall > self._bend(row)))

    def _aimed(self, row: Array, u: Array, with_mean: bool) -> Crossings:
        """Rays nearer to the heart of the regions at u: along G's gradient there, and along their mean direction.

        The iteration can slip out of a region that G only shows from inside, and a jump has no gradient at all.
        """
        limit_state, side = self.local.limit_state, self.local.origin_side
        some = first_of_each(row, np.arange(len(row)), _AIMED_FROM)
        aimed = row[some]
        directions = -side[aimed] * gradient(limit_state.take(aimed), u[:, some], self.local.step)
        if with_mean:
            rows, first = np.unique(row, return_index=True)
            aimed = np.r_[aimed, rows]
            directions = np.hstack([directions, np.add.reduceat(u / dots(u, u), first, axis=1)])
        return cast(limit_state, aimed, directions, side)

    def _note_unexplained(self, crossings: Crossings, chosen: Array) -> None:
        row, radius = crossings.row[chosen], crossings.radius[chosen]
        np.minimum.at(self.findings.unexplained, row, radius)
        nearest = radius == self.findings.unexplained[row]
        self.findings.unexplained_point[:, row[nearest]] = crossings.u[:, chosen[nearest]]
