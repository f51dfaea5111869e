"""When to inspect: each time as late as keeps the annual Pf within its target, if nothing is found.

One sample of failing paths serves every schedule. An inspection at t that finds nothing multiplies a path's weight by
1 − POD(x, t), so the Pf of unit k, given survival and no finding, is

    E[L · (fails in k)] / E[L · (survives until k)],   L = Π (1 − POD(x, tᵢ)) over the inspections made by then.
"""

import math
from dataclasses import dataclass

import numpy as np

from relan_gui.errors import InputError
from relan_gui.methods.sampling.estimator import generator
from relan_gui.methods.updating.evidence import evidence_of
from relan_gui.methods.updating.marginals import updated_sample
from relan_gui.model.inspection import annual_target, detection_of
from relan_gui.model.project import Project
from relan_gui.model.responses import with_responses
from relan_gui.probability.arrays import Array, norms
from relan_gui.probability.normal import beta_of
from relan_gui.progress import Progress
from relan_gui.studies.lifetime.annual import Units
from relan_gui.studies.lifetime.events.sampler import EventPaths
from relan_gui.studies.lifetime.result import MOST_UNITS, InspectionPlan
from relan_gui.studies.lifetime.sample_paths import PathSource, PushedPaths, most_paths
from relan_gui.studies.lifetime.timeline import Timeline

_STREAM = 24
# Pilot runs aim the paths at the failures that the inspections miss. They are no part of the answer.
_PILOT_ROUNDS, _PILOT_PATHS, _FIRST_PATHS = 3, 6000, 20_000
# Paths are pushed at instants whose β is at most this much above the target's, and at so many of them at most.
_ABOVE_TARGET, _MOST_CENTRES = 1.5, 120
# The units that decide are known to this many times the c.o.v. asked for; a warning comes above this c.o.v.
_COV_FACTOR, _POOR_COV = 1.5, 0.1
# A unit decides if its Pf could be more than this share of the target.
_DECIDES = 0.5
# As a share of a unit of time.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class _Sample:
    """Of `count` paths, those that fail: in which unit, when, at what u, and with what probability each."""

    count: int
    units: Array
    times: Array
    u: Array
    weights: Array

    def joined(self, other: "_Sample") -> "_Sample":
        count, both = self.count + other.count, (self, other)
        units, times, u = (np.hstack([getattr(each, key) for each in both]) for key in ("units", "times", "u"))
        return _Sample(count, units, times, u, np.hstack([each.weights * each.count / count for each in both]))


class Planner:
    def __init__(self, project: Project, progress: Progress) -> None:
        self.project, self.progress, timeline = project, progress, Timeline(project, progress)
        self.target = annual_target(project)
        self.detection = detection_of(project) if project.inspection and project.inspection.detection else None
        self.ends = Units(timeline).times
        if timeline.time.repeat != 1 or not len(self.ends):
            cause = f"planning needs the whole life as one span, of up to {MOST_UNITS:,} units of time."
            raise InputError(cause, ("inspection",))
        if timeline.limit_state.external or timeline.limit_state.frugal:
            raise InputError("planning calls the model millions of times, too many for this one.", ("inspection",))
        self.timeline = timeline
        seen = [each.t - timeline.start for each in project.observations if each.t is not None]
        # What lies before the last observation is past.
        self.first_unit = math.ceil(max([0, *seen]) - _ROUNDING)
        self.standing = updated_sample(project, timeline.names, progress)
        self._missed_standing = {0: self._missed(self.standing, 0)} if self.detection else {}

    def plan(self) -> tuple[InspectionPlan, list[str]]:
        options, paths = self.project.analysis, self._paths()
        allowed = most_paths(options, paths.instants)
        sample, stage = self._drawn(paths, min(_FIRST_PATHS, allowed), _PILOT_ROUNDS), _PILOT_ROUNDS
        while True:
            plan, _, cov = self._schedule(sample)
            if cov <= _COV_FACTOR * options.cov or sample.count >= allowed:
                break
            stage += 1
            sample = sample.joined(self._drawn(paths, min(sample.count, allowed - sample.count), stage))
        if cov <= _POOR_COV:
            return plan, []
        return plan, [
            f"The paths ran out with the annual Pf that decide the plan known only to {min(cov, 1):.0%}, so "
            "an inspection may be due earlier. Allow more samples."
        ]

    def _paths(self) -> PathSource:
        self.progress(None, "Planning the inspections")
        timeline = self.timeline.by_units(self.ends)
        if timeline.sources:
            return EventPaths(timeline)
        times = timeline.path_times()
        solutions = [timeline.instants(times, cut).solution for cut in timeline.limit_state.cuts]
        points = [each for found in solutions for each in (found.best[found.best.converged], found.others)]
        at, centres = np.hstack([each.row for each in points]), np.hstack([each.u for each in points])
        distance = norms(centres)
        near = np.flatnonzero(distance < max(beta_of(self.target), distance.min(initial=np.inf)) + _ABOVE_TARGET)
        first = at[near], centres[:, near]
        paths = _evenly(timeline, times, *first)
        for stage in range(_PILOT_ROUNDS):
            sample = self._drawn(paths, _PILOT_PATHS, stage)
            at, centres = _likeliest(sample, self._schedule(sample)[1], times)
            paths = _evenly(timeline, times, np.r_[first[0][::3], at], np.c_[first[1][:, ::3], centres])
        return paths

    def _drawn(self, paths: PathSource, count: int, stage: int) -> _Sample:
        blocks = []
        for first in range(0, count, paths.largest):
            self.progress(None, "Planning the inspections")
            rng = generator(self.project.analysis.seed, _STREAM, stage, first)
            blocks.append(paths.failed(rng, min(paths.largest, count - first)))
        times, u, weights = (np.hstack([getattr(each, key) for each in blocks]) for key in ("times", "u", "weights"))
        units = np.clip(np.ceil(times - self.timeline.start - _ROUNDING) - 1, 0, len(self.ends) - 1).astype(int)
        scale = paths.unit / count / evidence_of(self.timeline.limit_state).probability
        return _Sample(count, units, times, u, weights * scale)

    def _missed(self, u: Array, unit: int) -> Array:
        """The chance that an inspection at the start of this unit finds nothing."""
        assert self.detection is not None
        limit_state = self.timeline.at(np.array([self.timeline.start + unit]))
        with np.errstate(all="ignore"):
            values = with_responses(limit_state.space.values(u), limit_state.responses)
            found = np.broadcast_to(self.detection(values), u.shape[1])
        if (wrong := found[(found < -_ROUNDING) | (found > 1 + _ROUNDING)]).size:
            cause = f"is a probability, but comes out as {wrong[0]:.4g} at t = {self.timeline.start + unit:g}."
            raise InputError(
                f"{cause} Keep it between 0 and 1, with min and max if need be.", ("inspection", "detection")
            )
        # Damage that has grown beyond any number is found.
        return 1 - np.nan_to_num(found, nan=1.0)

    def _schedule(self, sample: _Sample) -> tuple[InspectionPlan, Array, float]:
        """With each path's weight as known when it fails, and the largest c.o.v. among the units that decide."""
        weights, known, standing = sample.weights, sample.weights.copy(), np.ones(self.standing.shape[1])
        annual, cov, survival = self._annual(sample, weights, standing)
        times, chances, kept_until, deciding = [], [], None, [0.0]
        for unit in range(self.first_unit, len(self.ends)):
            if annual[unit] > self.target and kept_until is None and not self.detection:
                kept_until = float(self.timeline.start + unit)
                deciding.append(cov[unit])
            if annual[unit] > self.target and kept_until is None:
                self.progress(None, "")
                deciding.append(cov[unit])
                if unit not in self._missed_standing:
                    self._missed_standing[unit] = self._missed(self.standing, unit)
                weights, standing = weights * self._missed(sample.u, unit), standing * self._missed_standing[unit]
                known[sample.units >= unit], before = weights[sample.units >= unit], survival[unit]
                for whole, new in zip((annual, cov, survival), self._annual(sample, weights, standing), strict=True):
                    whole[unit:] = new[unit:]
                times.append(float(self.timeline.start + unit))
                chances.append(float(np.clip(1 - survival[unit] / before, 0, 1)))
                kept_until = None if annual[unit] <= self.target else times[-1]
            if kept_until is None and annual[unit] * math.exp(2 * min(cov[unit], 2)) > _DECIDES * self.target:
                deciding.append(cov[unit])
        plan = InspectionPlan(
            target_pf=self.target,
            times=tuple(times),
            chances_of_finding=tuple(chances),
            kept_until=kept_until,
            pf_annual=annual,
            pf_annual_cov=cov,
        )
        return plan, known, float(np.nanmax(deciding))

    def _annual(self, sample: _Sample, weights: Array, standing: Array) -> tuple[Array, Array, Array]:
        """By unit: Pf, its c.o.v. (NaN where no path fails), and the chance of standing with nothing found."""
        sums, squares = (np.bincount(sample.units, each, len(self.ends)) for each in (weights, weights**2))
        survival = np.maximum(standing.mean() - (np.cumsum(sums) - sums), np.maximum(sums, np.finfo(float).tiny))
        with np.errstate(all="ignore"):
            return sums / survival, np.sqrt(np.maximum(squares / sums**2 - 1 / sample.count, 0)), survival


def _evenly(timeline: Timeline, times: Array, at: Array, centres: Array) -> PushedPaths:
    kept = np.linspace(0, len(at) - 1, min(len(at), _MOST_CENTRES)).astype(int)
    return PushedPaths(timeline, times, at[kept], centres[:, kept], np.full(len(kept), -math.log(max(len(kept), 1))))


def _likeliest(sample: _Sample, weights: Array, times: Array) -> tuple[Array, Array]:
    """For each unit of time, the instant of its weightiest failure and the mean of its failures."""
    groups = [np.flatnonzero((sample.units == unit) & (weights > 0)) for unit in np.unique(sample.units[weights > 0])]
    at = np.searchsorted(times, [sample.times[rows[weights[rows].argmax()]] for rows in groups])
    centres = [np.average(sample.u[:, rows], axis=1, weights=weights[rows]) for rows in groups]
    return at, np.reshape(centres, (-1, len(sample.u))).T
