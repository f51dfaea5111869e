"""Where G is negative along one axis, for many points of the others at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from relan_gui.probability.arrays import Array
from relan_gui.probability.normal import pf_of

# In standard deviations. The last step of the secant method is far more accurate than the one that it checks.
_SETTLED = 1e-4
# From this step on every other one halves a bracket in which G is not shrinking, as at a jump.
_SECANT_STEPS, _MOST_STEPS = 5, 40


@dataclass(frozen=True, eq=False)
class Lines:
    """The changes of sign in order along each `line`, and whether failure `begins` or ends at each."""

    fails_below: Array
    line: Array
    root: Array
    begins: Array

    @property
    def most_roots(self) -> int:
        return int(np.bincount(self.line).max(initial=0))

    def pf(self) -> Array:
        """Each tail is taken from its own side, so that a small one keeps its digits."""
        count, sign, upper = len(self.fails_below), np.where(self.begins, 1, -1), self.root > 0
        at_median = self.fails_below + np.bincount(self.line, sign * ~upper, count)
        tails = np.bincount(self.line, np.where(upper, sign, -sign) * pf_of(np.abs(self.root)), count)
        return np.clip(at_median + tails, 0, 1)

    def safe_range(self, reach: float) -> tuple[Array, Array] | None:
        """The ends of the safe part of each line; None if one has several. Without any, they are in the wrong order."""
        count = len(self.fails_below)
        if (np.bincount(self.line, ~self.begins, count) + ~self.fails_below).max(initial=0) > 1:
            return None
        low, high = np.full(count, -reach), np.full(count, reach)
        low[self.line[~self.begins]], high[self.line[self.begins]] = self.root[~self.begins], self.root[self.begins]
        never_safe = self.fails_below & (np.bincount(self.line, minlength=count) == 0)
        # It is closed from the side on which the other lines fail, so that it can be interpolated with them.
        if 2 * self.begins.sum() >= len(self.begins):
            high[never_safe] = -reach
        else:
            low[never_safe] = reach
        return low, high


def cross(g: Callable[[Array, Array], Array], nodes: Array) -> Lines:
    """`g(lines, x)` is G on these lines at x. `nodes`, shaped (nodes, lines), are where signs are compared."""
    values = g(np.arange(nodes.shape[1]), nodes)
    failing = values < 0
    line, before = np.nonzero((failing[1:] != failing[:-1]).T)
    a, b, g_a, g_b = nodes[before, line], nodes[before + 1, line], values[before, line], values[before + 1, line]
    root, open_, shrunk = np.empty(len(line)), np.arange(len(line)), np.zeros(len(line), dtype=bool)
    for step in range(_MOST_STEPS):
        with np.errstate(all="ignore"):
            x = b - g_b * (b - a) / (g_b - g_a)
        halved = ~((x - a) * (x - b) <= 0) | ((step >= _SECANT_STEPS and step % 2 == 1) & ~shrunk)
        x = np.where(halved, (a + b) / 2, x)
        root[open_] = x
        # A short step shows a root only if G has shrunk too: beside a jump or a steep rise the secant creeps.
        going = (np.abs(b - a) > _SETTLED) & ~(shrunk & (np.abs(x - b) < _SETTLED))
        if not going.any():
            break
        open_, x, a, b, g_a, g_b = (each[going] for each in (open_, x, a, b, g_a, g_b))
        g_x = g(line[open_], x)
        kept = (g_x < 0) == (g_b < 0)
        with np.errstate(all="ignore"):
            # Anderson and Björck's scaling of the end that stays.
            scale = 1 - g_x / g_b
            a, g_a = np.where(kept, a, b), np.where(kept, g_a * np.where(scale > 0, scale, 0.5), g_b)
        b, g_b, shrunk = x, g_x, np.abs(g_x) <= np.abs(g_b) / 2
    return Lines(failing[0], line, root, failing[before + 1, line])
