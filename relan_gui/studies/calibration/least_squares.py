"""One set of factors for all situations: the least weighted squared distance of β from the target."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from relan_gui.probability.arrays import Array
from relan_gui.studies.calibration.bench import Bench
from relan_gui.studies.calibration.situations import Choices

# The bench's survey takes about so many analyses from the first grid, and no fewer than so many of its points.
_SURVEYED_ANALYSES, _LEAST_SURVEYED = 500, 5


@dataclass(frozen=True, eq=False)
class ErrorSurface:
    """The error over one or two factors, the others at their optimum. `allowed` is where the shortfall is."""

    axes: Mapping[str, Array]
    error: Array
    allowed: Array


class LeastSquares:
    def __init__(
        self, bench: Bench, choices: Mapping[str, Choices], target: float, max_shortfall: float | None
    ) -> None:
        self.bench, self.choices, self.target = bench, choices, target
        self.floor = -math.inf if max_shortfall is None else target - max_shortfall
        self.budget = max((200_000 if bench.noise < 1e-3 else 1_000) // len(bench.table), 9)
        self.exhaustive = math.prod(choice.count for choice in choices.values()) <= self.budget
        self.unsolved = 0

    def betas(self, points: Array) -> Array:
        """β shaped (points, situations), for points shaped (points, factors)."""
        return self.bench.beta_between(*self._in_every_situation(points)).reshape(len(points), -1)

    def _in_every_situation(self, points: Array) -> tuple[Array, dict[str, Array]]:
        count = len(self.bench.table)
        factors = dict(zip(self.choices, np.repeat(points, count, axis=0).T, strict=True))
        return np.tile(np.arange(count), len(points)), factors

    def _survey(self, grid: Array) -> None:
        """At its first and last points and a scatter of others. A small grid searched in full has nothing to gain."""
        most = max(_LEAST_SURVEYED, _SURVEYED_ANALYSES // len(self.bench.table))
        if self.bench.may_save and (len(grid) > most or not self.exhaustive):
            scatter = np.random.default_rng(0).integers(len(grid), size=most - 2)
            self.bench.survey(*self._in_every_situation(grid[np.unique([0, len(grid) - 1, *scatter])]))

    def error(self, betas: Array) -> Array:
        return (betas - self.target) ** 2 @ self.bench.table.weights

    def _ranked(self, points: Array) -> tuple[Array, Array]:
        """The points with results, best first, and by how much each falls below the allowed β."""
        betas = self.betas(points)
        solved = np.isfinite(betas).all(axis=1)
        self.unsolved += int((~solved).sum())
        points, betas = points[solved], betas[solved]
        short = np.maximum(self.floor - 1e-6 - betas.min(axis=1), 0)
        order = np.lexsort((self.error(betas), short))
        return points[order], short[order]

    def solve(self) -> tuple[Array, float] | None:
        """The best factors and their remaining shortfall: 0 if they are allowed."""
        choices = list(self.choices.values())
        each = self.budget if self.exhaustive else max(2, min(15, int((self.budget / 8) ** (1 / len(choices)))))
        grid = np.array(list(product(*(c.at(c.spread(each)) for c in choices))))
        self._survey(grid)
        points, short = self._ranked(grid)
        if len(points) and not self.exhaustive:
            smooth = [self._optimised(start, np.ones(len(choices), dtype=bool)) for start in points[:2]]
            points, short = self._on_the_grid(self._ranked(np.array([points[0], *smooth]))[0][0], points[0])
        return (points[0], float(short[0])) if len(points) else None

    def _on_the_grid(self, best: Array, fallback: Array) -> tuple[Array, Array]:
        """Walk the allowed values round a continuous optimum until none nearby is better."""
        choices = list(self.choices.values())
        free = np.array([choice.continuous for choice in choices])
        stepped = int((~free).sum())
        reach = 1 if free.any() or stepped > 3 or self.bench.noise > 1e-3 else (30, 12, 3)[stepped - 1]
        for _ in range(50):
            near = []
            for choice, value in zip(choices, best, strict=True):
                at = 0 if choice.listed is None else int(np.abs(choice.listed - value).argmin())
                near.append([value] if choice.listed is None else choice.listed[max(at - reach, 0) : at + reach + 1])
            trials = [self._optimised(np.array(p), free) if stepped and free.any() else p for p in product(*near)]
            points, short = self._ranked(np.array([fallback, *trials]))
            if np.array_equal(points[0][~free], best[~free]):
                break
            best = fallback = points[0]
        return points, short

    def _optimised(self, start: Array, free: Array) -> Array:
        from scipy.optimize import minimize

        low, high = np.array([(choice.low, choice.high) for choice in self.choices.values()]).T
        free = free & (high > low)
        span, step = (high - low)[free], min(3 * self.bench.noise, 0.03)
        seen: dict[bytes, tuple[Array, Array]] = {}

        def placed(units: Array) -> Array:
            points = np.tile(start, (len(units), 1))
            points[:, free] = low[free] + span * units
            return points

        def linearised(unit: Array) -> tuple[Array, Array]:
            """β and its derivatives, from one batch. A failed analysis looks like a very poor design."""
            if unit.tobytes() not in seen:
                ahead, behind = (np.clip(unit + sign * step * np.eye(len(unit)), 0, 1) for sign in (1, -1))
                betas = np.nan_to_num(
                    self.betas(placed(np.vstack([unit, ahead, behind]))), nan=-40, posinf=40, neginf=-40
                )
                slopes = (betas[1 : len(unit) + 1] - betas[len(unit) + 1 :]) / np.diag(ahead - behind)[:, None]
                seen[unit.tobytes()] = betas[0], slopes
            return seen[unit.tobytes()]

        floor = {"type": "ineq", "fun": lambda x: linearised(x)[0] - self.floor, "jac": lambda x: linearised(x)[1].T}
        found = minimize(
            lambda x: self.error(linearised(x)[0]),
            (start - low)[free] / span,
            jac=lambda x: 2 * linearised(x)[1] @ ((linearised(x)[0] - self.target) * self.bench.table.weights),
            method="SLSQP",
            bounds=[(0, 1)] * len(span),
            constraints=[floor] if math.isfinite(self.floor) else [],
            options={"ftol": 1e-10 if step < 0.01 else 1e-4, "maxiter": 100 if step < 0.01 else 15},
        )
        return placed(np.clip(found.x, 0, 1)[None])[0]

    def surface(self, best: Array) -> ErrorSurface:
        shown = dict(list(self.choices.items())[:2])
        each = int(np.clip((self.budget / 8) ** (1 / len(shown)), 5, 41))
        axes = {name: choice.at(choice.spread(each)) for name, choice in shown.items()}
        betas = self.betas(np.array([(*values, *best[len(axes) :]) for values in product(*axes.values())]))
        shape = [len(values) for values in axes.values()]
        return ErrorSurface(axes, self.error(betas).reshape(shape), (betas.min(axis=1) >= self.floor).reshape(shape))
