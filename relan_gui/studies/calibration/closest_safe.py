"""For each situation, the factors whose β is the least that still meets the target.

The grid is searched as lines along its last factor. Where β is monotone along a line, a few analyses find where the
line crosses the target; any other line is visited point by point. Some lines are guides, and are taken first.
Where β is monotone from guide to guide, they show which lines between them matter, and about where those cross.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from relan_gui import limits
from relan_gui.errors import InputError
from relan_gui.probability.arrays import Array
from relan_gui.studies.calibration.bench import Bench
from relan_gui.studies.calibration.situations import Choices

_PROBES = 9
# So many values of the last factor but one give a guide.
_GUIDES = 33
_NEAR_TIE = 1e-5


@dataclass(frozen=True, eq=False)
class SafeFactors:
    """Each factor by situation, NaN where no choice is safe."""

    factors: Mapping[str, Array]
    # For two factors: the first's values, and by situation the second's at which β reaches the target, or NaN.
    curves: tuple[Array, Array] | None


class ClosestSafe:
    """Lines are numbered situation by situation. Their ends are analysed when first needed, for all targets."""

    def __init__(self, bench: Bench, choices: Mapping[str, Choices]) -> None:
        self.bench = bench
        *self.outer_names, self.last_name = choices
        *outer, self.last = choices.values()
        values = [choice.at(choice.spread(101 if choice.continuous else choice.count)) for choice in outer]
        self.per_situation = math.prod(map(len, values))
        if (count := self.per_situation * len(bench.table)) > 10 * limits.SWEEP_POINTS:
            cause = f"the grid needs {count:,} searches; the limit is {10 * limits.SWEEP_POINTS:,}. Use larger steps."
            raise InputError(cause, ("calibration", "factors"))
        self.outer = np.array(list(product(*values)))
        self.lines = np.arange(count)
        self.monotone = self._probed()
        self.visited: dict[int, Array] = {}
        self.ends, self.examined = np.full((count, 2), np.nan), np.zeros(count, dtype=bool)

        # A sheet is the lines that differ only in the last factor but one.
        self.sheets = self.lines.reshape(-1, len(values[-1]) if values else 1)
        width = self.sheets.shape[1]
        places = np.unique(np.linspace(0, width - 1, _GUIDES).round().astype(int))
        # The guide at or before each line, and that at or after it.
        self.before = self.sheets[:, places[np.searchsorted(places, np.arange(width), side="right") - 1]].ravel()
        self.after = self.sheets[:, places[np.searchsorted(places, np.arange(width))]].ravel()
        self._examine(self.sheets[:, places].ravel())

    def _points(self, line: Array, index: Array) -> tuple[Array, dict[str, Array]]:
        situation, combination = np.divmod(line, self.per_situation)
        factors = dict(zip(self.outer_names, self.outer[combination].T, strict=True))
        return situation, factors | {self.last_name: self.last.at(index)}

    def _along(self, lines: Array, indices: Array, beta: Callable[[Array, Mapping[str, Array]], Array]) -> Array:
        points = self._points(np.repeat(lines, len(indices)), np.tile(indices, len(lines)))
        return beta(*points).reshape(len(lines), len(indices))

    def _is_steady(self, beta: Array) -> Array:
        """Whether β is monotone along the last axis."""
        rises = np.diff(beta)
        return np.logical_or((rises > -self.bench.noise).all(axis=-1), (rises < self.bench.noise).all(axis=-1))

    def _probed(self) -> Array:
        """Whether each line belongs to a situation where a few whole lines are monotone."""
        some = np.unique(np.linspace(0, self.per_situation - 1, 5).astype(int))
        count, probes = len(self.bench.table), self.last.spread(_PROBES if self.outer_names else 2 * _PROBES)
        steady = self._is_steady(self._along(self.lines.reshape(count, -1)[:, some].ravel(), probes, self.bench.survey))
        return np.repeat(steady.reshape(count, -1).all(axis=1), self.per_situation)

    def _examine(self, lines: Array) -> None:
        self.ends[lines] = self._along(lines, np.array([0, self.last.count - 1]), self.bench.beta_between)
        self.examined[lines] = True
        self.monotone[lines] &= np.isfinite(self.ends[lines]).all(axis=1)

    def _examine_irregular_sheets(self) -> None:
        """Guides say nothing of the other lines in a sheet where β is not monotone both ways."""
        latest = np.maximum.accumulate(np.where(self.examined, self.lines, 0))[self.sheets]
        regular = self._is_steady(self.ends.T[:, latest]).all(axis=0) & self.monotone[self.sheets].all(axis=1)
        lines = self.sheets[~regular]
        self._examine(lines[~self.examined[lines]])

    def _may_matter(self, target: float) -> Array:
        """Whether, by its guides, each line may be safe somewhere, and there as close as the closest end so far."""
        weaker, stronger, noise = self.ends.min(axis=1), self.ends.max(axis=1), self.bench.noise
        closest = np.where(self.ends >= target, self.ends, np.inf).reshape(len(self.bench.table), -1).min(axis=1)
        reaches = np.maximum(stronger[self.before], stronger[self.after]) >= target - noise
        near = np.minimum(weaker[self.before], weaker[self.after]) <= np.repeat(closest, self.per_situation) + noise
        return reaches & near

    def _closest_on_monotone(self, target: float) -> tuple[Array, Array, Array]:
        """For each line: the closest safe index, its β, and the root: the fractional index where β is the target.

        β is infinite on a line that is nowhere safe or does not matter, and the root is NaN where there is none.
        """
        count = len(self.lines)
        index, beta, root = np.zeros(count, dtype=int), np.full(count, np.inf), np.full(count, np.nan)

        def from_their_ends(wanted: Array) -> None:
            safe = self.ends >= target
            lines = self.lines[wanted & self.monotone & (safe[:, 0] != safe[:, 1])]
            index[lines], beta[lines], root[lines] = self._crossings(lines, target)
            # A line that is safe throughout is closest at its weaker end.
            lines = self.lines[wanted & safe.all(axis=1)]
            falling = self.ends[lines, 1] < self.ends[lines, 0] - 1e-7
            index[lines], beta[lines] = falling * (self.last.count - 1), self.ends[lines].min(axis=1)

        is_guide = self.before == self.after
        from_their_ends(is_guide)
        self._examine_irregular_sheets()
        # No guess is as fine as a continuous factor's grid.
        if not self.last.continuous:
            share = (self.lines - self.before) / np.maximum(self.after - self.before, 1)
            guess = (1 - share) * root[self.before] + share * root[self.after]
            lines = self.lines[np.isfinite(guess) & ~self.examined]
            index[lines], beta[lines], root[lines] = self._crossings_at(lines, guess[lines], target)
        self._examine(self.lines[self._may_matter(target) & np.isnan(root) & ~self.examined])
        self._examine_irregular_sheets()
        from_their_ends(~is_guide & np.isnan(root))
        return index, beta, root

    def solve(self, target: float) -> SafeFactors:
        index, beta, root = self._closest_on_monotone(target)
        crossing = np.isfinite(root)
        indices = self.last.spread(1001 if self.last.continuous else self.last.count)
        fresh = np.array([line for line in self.lines[~self.monotone] if line not in self.visited], dtype=int)
        for first in range(0, len(fresh), 200):
            some = fresh[first : first + 200]
            self.visited.update(zip(some, self._along(some, indices, self.bench.beta), strict=True))
        for line, betas in self.visited.items():
            allowed = np.where(betas >= target, betas, np.inf)
            index[line], beta[line] = indices[allowed.argmin()], allowed.min()
            crossing[line] = (betas >= target).any() and (betas < target).any()
        count = len(self.bench.table)
        self._settle_near_ties(index, beta, target)
        # Rounded, so that of factors that do equally well the smallest is taken.
        choice = beta.reshape(count, -1).round(7).argmin(axis=1)
        best = np.arange(count) * self.per_situation + choice
        factors = dict(zip(self.outer_names, self.outer[choice].T, strict=True)) | {
            self.last_name: self.last.at(index[best])
        }
        curves = np.where(crossing, self.last.at(index), np.nan).reshape(count, -1)
        return SafeFactors(
            {name: np.where(np.isfinite(beta[best]), values, np.nan) for name, values in factors.items()},
            (self.outer[:, 0], curves) if len(self.outer_names) == 1 else None,
        )

    def _settle_near_ties(self, index: Array, beta: Array, target: float) -> None:
        """A trial's last digits depend on where it started, so the closest lines are analysed again from the origin."""
        by_situation = beta.reshape(len(self.bench.table), -1)
        near = (by_situation < by_situation.min(axis=1, keepdims=True) + _NEAR_TIE).ravel()
        if self.bench.iteration_suffices and len(lines := self.lines[near]):
            again = self.bench.beta_between(*self._points(lines, index[lines]), afresh=True)
            beta[lines] = np.where(again >= target, again, beta[lines] + _NEAR_TIE)

    def _crossings_at(self, lines: Array, guess: Array, target: float) -> tuple[Array, Array, Array]:
        """As `_crossings`, from the two indices round a guess. Where they do not cross, the root is NaN."""
        left = np.minimum(guess.astype(int), self.last.count - 2)
        pairs = self.bench.beta_between(*self._points(np.tile(lines, 2), np.r_[left, left + 1])).reshape(2, -1)
        below, above = pairs.min(axis=0), pairs.max(axis=0)
        crosses = (below < target) & (target <= above)
        return left + pairs.argmax(axis=0), np.where(crosses, above, np.inf), np.where(crosses, guess, np.nan)

    def _crossings(self, lines: Array, target: float) -> tuple[Array, Array, Array]:
        """The safe index next to an unsafe one on each line, its β, and the root between the two.

        By the secant through the last two trials while that stays in the bracket; after a few, it halves every third.
        """
        rising = self.ends[lines, 1] >= target
        unsafe, safe = np.where(rising, 0, self.last.count - 1), np.where(rising, self.last.count - 1, 0)
        below, above = self.ends[lines].min(axis=1), self.ends[lines].max(axis=1)
        last, last_beta, slope = safe.copy(), above.copy(), (above - below) / (safe - unsafe)
        for step in range(200):
            open_ = np.flatnonzero((np.abs(safe - unsafe) > 1) & self.monotone[lines])
            if not len(open_):
                break
            a, b, low, high = unsafe[open_], safe[open_], below[open_], above[open_]
            with np.errstate(all="ignore"):
                share = (last[open_] + (target - last_beta[open_]) / slope[open_] - a) / (b - a)
            share = np.where((share >= 0) & (share <= 1), share, (target - low) / (high - low))
            share = 0.5 if step > 4 and step % 3 == 2 else share
            trial = np.clip(np.round(a + share * (b - a)).astype(int), np.minimum(a, b) + 1, np.maximum(a, b) - 1)
            beta = self.bench.beta_between(*self._points(lines[open_], trial))
            self.monotone[lines[open_]] = (low - self.bench.noise <= beta) & (beta <= high + self.bench.noise)
            slope[open_] = (beta - last_beta[open_]) / (trial - last[open_])
            last[open_], last_beta[open_], met = trial, beta, beta >= target
            safe[open_[met]], above[open_[met]] = trial[met], beta[met]
            unsafe[open_[~met]], below[open_[~met]] = trial[~met], beta[~met]
        return safe, above, unsafe + (safe - unsafe) * (target - below) / (above - below)
