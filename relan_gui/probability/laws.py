"""A law: one variable's distribution, as a map from standard normal space. Its parameters may be arrays."""

from dataclasses import dataclass, replace

import numpy as np

from relan_gui.probability import special
from relan_gui.probability.arrays import Array, Values, take
from relan_gui.probability.families import Family
from relan_gui.probability.normal import density, from_tails

# The trapezoidal rule on an even grid converges geometrically against the normal density.
NODES = np.linspace(-16, 16, 641)
WEIGHTS = density(NODES) / density(NODES).sum()


@dataclass(frozen=True, eq=False)
class Law:
    """location + scale · Y, truncated where Y's own u lies outside `window`, then the extreme of `repeats`.

    Each of the repetitions is exactly 0 with the probability `zero_share`.
    `repeats` is positive for the largest of that many and negative for the smallest.
    """

    family: Family
    location: Values
    scale: Values
    shapes: tuple[Values, ...] = ()
    bounds: tuple[Values, Values] | None = None
    window: tuple[Values, Values] | None = None
    repeats: Values | None = None
    zero_share: Values | None = None

    @property
    def is_constant(self) -> bool:
        return not np.count_nonzero(self.scale)

    @property
    def is_discrete(self) -> bool:
        return self.family.support is not None

    @property
    def is_modified(self) -> bool:
        return self.bounds is not None or self.repeats is not None or self.zero_share is not None

    def from_u(self, u: Values) -> Values:
        if self.repeats is not None:
            side = np.sign(self.repeats)
            u = side * special.ndtri_exp(special.log_ndtr(side * u) / np.abs(self.repeats))
        if self.zero_share is None:
            return self._truncated_from_u(u)
        # Each tail is the law's own, thinned. The zeros fill the gap between the negative and the positive values.
        rest, at_zero = np.log1p(-self.zero_share), self._truncated_u(0.0)
        below, above = special.log_ndtr(u) - rest, special.log_ndtr(-u) - rest
        negative, positive = below < special.log_ndtr(at_zero), above < special.log_ndtr(-at_zero)
        own = special.ndtri_exp(np.where(negative, below, np.where(positive, above, -1.0)))
        x = self._truncated_from_u(np.where(negative, own, -own))
        return np.where(np.isnan(u), np.nan, np.where(negative | positive | np.isnan(x), x, 0.0))[()]

    def _truncated_from_u(self, u: Values) -> Values:
        if self.window is not None:
            u = within(*self.window, u)
        x = self.location + self.scale * self.family.from_u(u, *self.shapes)
        return x if self.bounds is None else np.clip(x, *self.bounds)

    def to_u(self, x: Values) -> Values:
        with np.errstate(all="ignore"):
            u = self._truncated_u(x)
            if self.zero_share is not None:
                rest, zeros = np.log1p(-self.zero_share), np.log(self.zero_share)
                u = from_tails(
                    np.logaddexp(rest + special.log_ndtr(u), np.where(x >= 0, zeros, -np.inf)),
                    np.logaddexp(rest + special.log_ndtr(-u), np.where(x >= 0, -np.inf, zeros)),
                )
            if self.repeats is not None:
                side = np.sign(self.repeats)
                u = side * special.ndtri_exp(special.log_ndtr(side * u) * np.abs(self.repeats))
        return u

    def _truncated_u(self, x: Values) -> Values:
        with np.errstate(all="ignore"):
            u = self._parent_u(x)
            if self.window is None:
                return u
            low, high = self.window
            u, whole = np.clip(u, low, high), _log_between(low, high)
            return from_tails(_log_between(low, u) - whole, _log_between(u, high) - whole)

    def _parent_u(self, x: Values) -> Values:
        u = self.family.to_u(np.divide(x - self.location, self.scale), *self.shapes)
        return np.where(np.isinf(x), x, u)

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        if self.family.draw is None or self.is_modified:
            return self.from_u(rng.standard_normal(count))
        return self.location + self.scale * self.family.draw(rng, count, *self.shapes)

    def quantile(self, probability: Values) -> Values:
        with np.errstate(all="ignore"):
            return self.from_u(special.ndtri(probability))

    def truncated(self, low: Values, high: Values) -> "Law":
        if self.is_discrete:
            # Both bounds are values that it may take.
            first, last = self._parent_u(np.nextafter(low, -np.inf)), self._parent_u(high)
            low, high = self._truncated_from_u(np.nextafter(first, np.inf)), self._truncated_from_u(last)
            return replace(self, bounds=(low, high), window=(first, last))
        spread = self.scale > 0
        window = np.where(spread, self._parent_u(low), -np.inf), np.where(spread, self._parent_u(high), np.inf)
        return replace(self, bounds=(low, high), window=window)

    def atoms(self) -> tuple[Array, Array]:
        """A single problem's values that have a probability of their own, and their stretches of u, (2, values).

        There are none for a count with too many values to list.
        """
        values = self.family.support(*self.shapes) if self.family.support else np.zeros(0)
        if self.zero_share is not None and (len(values) or not self.is_discrete):
            values = np.union1d(values, 0.0)
        stretches = np.array([self.to_u(np.nextafter(values, -np.inf)), self.to_u(values)])
        possible = share_between(*stretches) > 0
        return values[possible], stretches[:, possible]

    def parent_moments(self) -> tuple[Values, Values]:
        """Mean and standard deviation before any modifier."""
        with np.errstate(all="ignore"):
            mean, std = self.family.moments(*self.shapes)
            return self.location + self.scale * mean, self.scale * std

    def moments(self) -> tuple[Values, Values]:
        if not self.is_modified:
            return self.parent_moments()
        if self.zero_share is not None and self.repeats is None:
            mean, std = replace(self, zero_share=None).moments()
            rest = 1 - self.zero_share
            return rest * mean, np.sqrt(rest * (std**2 + self.zero_share * mean**2))
        if self.is_discrete and not np.ndim(self.quantile(0.5)) and len((atoms := self.atoms())[0]):
            x, shares = atoms[0], share_between(*atoms[1])
            return x @ shares, np.sqrt((x - x @ shares) ** 2 @ shares)
        x = self.at_nodes()
        mean = x @ WEIGHTS
        std = np.sqrt((x - mean[:, None]) ** 2 @ WEIGHTS)
        return (mean[0], std[0]) if len(mean) == 1 else (mean, std)

    def at_nodes(self) -> Array:
        """Values at NODES, one row for each problem of the batch."""
        with np.errstate(all="ignore"):
            x = self.from_u(NODES[:, None]).T
        # Some of SciPy's laws overflow where the weight is nil anyway.
        return np.where(np.isfinite(x) | (np.abs(NODES) < 7), x, x[:, [len(NODES) // 2]])

    def moved(self, mean_by: Values, std_by: Values) -> "Law":
        """The law after small changes to its parent's mean and deviation, both in units of that deviation."""
        if self.is_discrete:
            # No law of its kind has another mean and the same deviation.
            return replace(self, location=np.where((mean_by == 0) & (std_by == 0), self.location, np.nan))
        old_mean, old_std = self.parent_moments()
        mean, std = old_mean + mean_by * old_std, old_std * (1 + std_by)
        shapes = self.shapes
        if self.family.shape_from_cov:
            shapes = (self.family.shape_from_cov(std / (mean - self.location)),)
        unit_mean, unit_std = self.family.moments(*shapes)
        scale = std / unit_std
        law = Law(
            self.family, mean - scale * unit_mean, scale, shapes, repeats=self.repeats, zero_share=self.zero_share
        )
        return law if self.bounds is None else law.truncated(*self.bounds)

    def take(self, rows: Array) -> "Law":
        def each(values: tuple[Values, ...] | None) -> Values:
            return values and tuple(take(value, rows) for value in values)

        return Law(
            self.family,
            take(self.location, rows),
            take(self.scale, rows),
            each(self.shapes),
            each(self.bounds),
            each(self.window),
            take(self.repeats, rows),
            take(self.zero_share, rows),
        )

    def density_curve(self, low_u: float = -4.0, high_u: float = 4.0) -> tuple[Array, Array]:
        """Points (x, density) between two values of u."""
        u = np.linspace(low_u, high_u, 400)
        with np.errstate(all="ignore"):
            slope = (self.from_u(u + 1e-4) - self.from_u(u - 1e-4)) / 2e-4
            return self.from_u(u), np.where(slope > 0, density(u) / slope, np.nan)


def share_between(low: Values, high: Values) -> Values:
    """Φ(high) − Φ(low), accurate in both tails."""
    with np.errstate(all="ignore"):
        return np.exp(_log_between(low, high))


def within(low: Values, high: Values, u: Values) -> Values:
    """Maps a standard normal u to one that is known to lie between `low` and `high`."""
    below, above = special.log_ndtr(u), special.log_ndtr(-u)
    return from_tails(
        np.logaddexp(special.log_ndtr(low) + above, special.log_ndtr(high) + below),
        np.logaddexp(special.log_ndtr(-low) + above, special.log_ndtr(-high) + below),
    )


def _log_between(low: Values, high: Values) -> Values:
    """ln(Φ(high) − Φ(low)), reflected into the lower tail where it is accurate."""
    flip = low > 0
    small, large = special.log_ndtr(np.where(flip, -high, low)), special.log_ndtr(np.where(flip, -low, high))
    return np.where(high > low, large + np.log(-np.expm1(small - large)), -np.inf)
