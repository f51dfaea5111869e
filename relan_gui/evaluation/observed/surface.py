"""Measurements that depend on several directions of standard normal space.

With each error as one more standard normal variable, the measurements are a surface c(z) = 0. A point v of its tangent
plane Q at the likeliest point is moved along the normals N onto it, z = Q v + N s. The updated law of v is then

    φ(v) · w(v),   w = φ(s) / |det(∇c · N)|,

whose weight is constant for a plane and gentle otherwise, however small the errors are.
"""

import numpy as np

from relan_gui.evaluation.observed.levels import Levels
from relan_gui.probability.arrays import Array, dots, norms

# In shares of each measured quantity's scatter: the step of a slope, a measurement that is met, and one nearly so.
_STEP, _MET, _NEARLY_MET = 1e-6, 1e-11, 1e-6
_MOST_ITERATIONS, _LONGEST_MOVE = 60, 1.0
# A point has no root if so many iterations in a row do not bring its miss below this share of the least before.
_PATIENCE, _PROGRESS = 6, 0.95
# Below this singular value, exact measurements repeat each other or do not depend on the variables.
_DEPENDENT = 1e-6
# The search for the likeliest point tightens the errors through these shares of the scatter.
_TIGHTENING = (0.3, 0.03, 3e-3, 1e-4)
_STARTS, _TEST_POINTS, _WIDE = 2000, 400, 2.0
# A part of the surface matters up to this much more |z|² than at the likeliest point: a density of 1e-9 of it.
_MATTERS = 42.0
# Where the surface cannot be followed, an exact measurement is given this share of its scatter as its error.
SMALL_ERROR = 0.02
# Where the model has no value at the first try, the search along the normals starts so far to one side.
_OTHER_STARTS = (2.0, -2.0, 5.0, -5.0)


class Surface:
    """`misfit` is the least χ² of the measurements, and infinite if exact ones cannot be met.

    Where the surface folds or has several sheets it is not `followed`: points then stay, weighted by their likelihood.
    """

    def __init__(self, levels: Levels) -> None:
        self.levels, self.names, self.size = levels, levels.names, len(levels.names)
        self.spreads = levels.spreads[levels.is_measured]
        self.errors = levels.errors / self.spreads
        with np.errstate(all="ignore"):
            centre = self._nearly_met(self._likeliest())
            found = self._met_round(np.nan_to_num(centre[: self.size]))
            # The search for the likeliest point can stall, as at a discrete variable's jump.
            if found.size and not centre @ centre <= dots(found, found).min() + 1:
                centre = found[:, dots(found, found).argmin()]
            self.likeliest, self.misfit = (
                centre[: self.size],
                float(np.nan_to_num(centre @ centre, nan=np.inf, posinf=np.inf)),
            )
            self.followed = self.misfit < np.inf and self._lay_out(centre) and self._covers(centre, found)

    def _nearly_met(self, u: Array) -> Array:
        """With the errors that make up the rest. They are infinite where an exact measurement is missed."""
        misses = self._misses(u[:, None])[:, 0]
        exact = np.where(np.abs(misses) < 100 * _TIGHTENING[-1], 0.0, np.inf)
        return np.r_[u, np.divide(-misses, self.errors, out=exact, where=self.errors > 0)]

    def _misses(self, u: Array) -> Array:
        return self.levels(u)[self.levels.is_measured] / self.spreads[:, None]

    def _likeliest(self) -> Array:
        # Not at the top: it takes long to import.
        from scipy.optimize import least_squares

        u = _WIDE * np.random.default_rng(0).standard_normal((self.size, _STARTS)) * np.linspace(0, 1, _STARTS) ** 0.5

        def residuals(points: Array, least_error: float) -> Array:
            misses = self._misses(points) / np.maximum(self.errors, least_error)[:, None]
            return np.vstack([points, np.nan_to_num(misses, nan=1e8).clip(-1e8, 1e8)])

        best = u[:, norms(residuals(u, _TIGHTENING[0])).argmin()]
        for least_error in _TIGHTENING:
            best = least_squares(lambda x, e=least_error: residuals(x[:, None], e)[:, 0], best, max_nfev=200).x
        return best

    def _linearised(self, z: Array, basis: Array) -> tuple[Array, Array]:
        """c, (measurements, points), and its slopes along the columns of `basis`, (points, measurements, columns)."""
        u, misses = z[: self.size], self._misses(z[: self.size])
        slopes = [(self._misses(u + _STEP * along[:, None]) - misses) / _STEP for along in basis.T]
        return misses + self.errors[:, None] * z[self.size :], np.transpose(slopes, (2, 1, 0))

    def _gradient(self, z: Array) -> tuple[Array, Array]:
        c, slopes = self._linearised(z, np.eye(self.size))
        return c, np.concatenate([slopes, np.broadcast_to(np.diag(self.errors), (z.shape[1], len(c), len(c)))], axis=2)

    def _lay_out(self, centre: Array) -> bool:
        """The tangents are turned to lie nearest to the variables' own axes, so that cosines keep their names."""
        gradient = self._gradient(centre[:, None])[1][0]
        if not np.isfinite(gradient).all():
            return False
        _, singular, rows = np.linalg.svd(gradient, full_matrices=False)
        self.normals, self.offset = rows.T, rows @ centre
        projection = (np.eye(len(centre)) - self.normals @ rows)[:, : self.size]
        left, _, right = np.linalg.svd(projection, full_matrices=False)
        free = max(self.size - int((self.errors == 0).sum()), 0)
        self.tangents = left[:, :free] @ right[:free]
        self._basis = np.linalg.qr(self.normals[: self.size])[0]
        return bool(singular.min() > _DEPENDENT)

    def _met_round(self, u: Array) -> Array:
        """Points of the surface, by the shortest way from starts that lie widely round u and round the origin."""
        z = np.zeros((self.size + len(self.errors), _TEST_POINTS))
        z[: self.size] = _WIDE * np.random.default_rng(1).standard_normal((self.size, _TEST_POINTS))
        z[: self.size, ::2] += u[:, None]
        for _ in range(_MOST_ITERATIONS):
            c, gradient = (np.nan_to_num(each, posinf=0, neginf=0) for each in self._gradient(z))
            z = z - _limited(np.einsum("pij,jp->ip", np.linalg.pinv(gradient), c))
        return z[:, np.abs(self._gradient(z)[0]).max(axis=0) < _NEARLY_MET]

    def _covers(self, centre: Array, found: Array) -> bool:
        """Whether the points of the surface that were found another way are among those that `_moved` gives."""
        z = found[:, dots(found, found) < centre @ centre + _MATTERS]
        again, log_weights = self._moved(self.tangents.T @ z)
        return bool(z.size and np.isfinite(log_weights).all() and (norms(again - z) < 0.01).all())

    def _moved(self, v: Array) -> tuple[Array, Array]:
        """Newton's method along the normals. Where it finds no root the weight is 0."""
        base, count = self.tangents @ v, v.shape[1]
        s, log_weights = np.repeat(self.offset[:, None], count, axis=1), np.full(count, -np.inf)
        open_, last = np.arange(count), np.zeros_like(s)
        least, improved = np.full(count, np.inf), np.zeros(count)
        along, by_errors = self._basis.T @ self.normals[: self.size], self.errors[:, None] * self.normals[self.size :]
        for iteration in range(_MOST_ITERATIONS):
            c, slopes = self._linearised(base[:, open_] + self.normals @ s[:, open_], self._basis)
            jacobian = slopes @ along + by_errors
            size = np.abs(jacobian[:, 0, 0] if len(c) == 1 else np.linalg.det(jacobian))
            good = np.isfinite(c).all(axis=0) & np.isfinite(size) & (size > 0)
            miss = np.abs(c).max(axis=0)
            done, better = good & (miss < _MET), open_[miss < _PROGRESS * least[open_]]
            least[open_], improved[better] = np.fmin(least[open_], miss), iteration
            log_weights[open_[done]] = -0.5 * dots(s[:, open_[done]], s[:, open_[done]]) - np.log(size[done])
            going, lost = good & ~done, open_[~good]
            if len(c) == 1:
                move = c[:, going] / jacobian[going, 0, 0]
            else:
                move = np.linalg.solve(jacobian[going], c.T[going, :, None])[..., 0].T
            # Half the way back to where the model had a value, if it ever had one.
            last[:, lost] /= 2
            s[:, lost] += last[:, lost]
            never = lost[~last[:, lost].any(axis=0)]
            s[:, never] = self.offset[:, None] + _OTHER_STARTS[iteration % len(_OTHER_STARTS)]
            last[:, open_[going]] = _limited(move)
            s[:, open_[going]] -= last[:, open_[going]]
            open_ = open_[~done & (iteration - improved[open_] < _PATIENCE)]
            if not len(open_):
                break
        s[:, np.isinf(log_weights)] = self.offset[:, None]
        return base + self.normals @ s, log_weights

    def __call__(self, v: Array) -> tuple[Array, Array]:
        """The points that these stand for, and the logarithms of their weights."""
        with np.errstate(all="ignore"):
            if self.followed:
                z, log_weights = self._moved(v)
                return z[: self.size], log_weights
            misses = self._misses(v) / np.where(self.errors > 0, self.errors, SMALL_ERROR)[:, None]
            return v, np.nan_to_num(-0.5 * dots(misses, misses), nan=-np.inf, neginf=-np.inf)


def _limited(moves: Array) -> Array:
    return moves / np.maximum(norms(moves) / _LONGEST_MOVE, 1)
