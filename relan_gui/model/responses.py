"""Response surfaces through a table of simulation results: a polynomial or a spline, chosen by cross-validation."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from itertools import combinations_with_replacement

import numpy as np

from relan_gui.errors import InputError, suggestion
from relan_gui.model.project import Response
from relan_gui.probability.arrays import Array, Values
from relan_gui.probability.spline import Spline, fit_spline

# A spline is tried where the best polynomial's error is above this share of the response's standard deviation, and
# taken if it at least halves the error. Through noisy rows it does not.
_POOR_FIT, _SPLINE_GAIN = 0.01, 0.5
# Normal scatter does not reach this multiple of its median size.
_OUTLYING, _PEAK_OVER_FLANK = 7, 3


@dataclass(frozen=True, eq=False)
class ResponseSurface:
    name: str
    inputs: tuple[str, ...]
    low: Array
    high: Array
    terms: tuple[tuple[int, ...], ...]
    coefficients: Array
    # Whether the polynomial gives the logarithm of the response.
    logarithmic: bool
    # The rows' inputs, each scaled to run from −1 to 1, shaped (rows, inputs).
    sites: Array
    observed: Array
    # Each row as predicted by a fit to all the others.
    cross_validated: Array
    # Maps terms to a vector whose squared length is the leverage: the distance from the table's rows.
    whitening: Array
    largest_leverage: float
    # Stands in for the polynomial where that cannot follow the table.
    spline: Spline | None = None
    shift: float = 0.0

    @property
    def description(self) -> str:
        if self.spline:
            return "a cubic spline"
        return f"a response surface of degree {self.degree}{' in its logarithm' * self.logarithmic}"

    @property
    def degree(self) -> int:
        return max(map(len, self.terms))

    @property
    def errors(self) -> Array:
        """What each row has above the surface that is fitted without it."""
        return self.observed - self.cross_validated

    @property
    def error(self) -> float:
        """Root mean square of the leave-one-out errors."""
        return float(np.sqrt(np.mean(self.errors**2)))

    @property
    def relative_error(self) -> float:
        return self.error / (float(np.sqrt(np.mean(self.observed**2))) or 1.0)

    def __call__(self, values: Mapping[str, Values]) -> Values:
        if self.spline:
            return self.spline(self._scaled(values)) + self.shift
        terms = _term_values([values[name] for name in self.inputs], self.low, self.high, self.terms)
        total = sum(coefficient * term for coefficient, term in zip(self.coefficients, terms, strict=True))
        return (np.exp(total) if self.logarithmic else total) + self.shift

    def _scaled(self, values: Mapping[str, Values]) -> Array:
        x = np.stack(np.broadcast_arrays(*(values[name] for name in self.inputs)), axis=-1)
        return (2 * x - self.low - self.high) / (self.high - self.low)

    def error_near(self, values: Mapping[str, Values]) -> Array:
        """The surface's likely error at each point: the nearest row's, or more beside a row that stands out.

        Such a row is taken to lie on the flank of a peak that falls between the rows.
        """
        from scipy.spatial import KDTree

        points = np.clip(np.nan_to_num(self._scaled(values)), -1e6, 1e6)
        near = KDTree(self.sites).query(points, k=len(self.inputs) + 1)[1]
        sizes = np.abs(self.errors / self.observed if self.logarithmic else self.errors)
        worst = np.take_along_axis(near, sizes[near].argmax(axis=1)[:, None], axis=1)[:, 0]
        stands_out = (sizes[worst] > _OUTLYING * np.median(sizes)) & (not self.spline)
        return np.where(stands_out, _PEAK_OVER_FLANK * self.errors[worst], self.errors[near[:, 0]])

    def standard_error(self, point: Mapping[str, Values]) -> float:
        """Of the polynomial at one point, taking the rows' errors as scatter. Outside the table, as at its edge."""
        leverage = self._leverage([np.ravel(point[name])[0] for name in self.inputs])
        return 0.0 if self.spline else self.error * min(leverage, self.largest_leverage) ** 0.5

    def _leverage(self, x: list[float]) -> float:
        return float(np.sum((np.array(_term_values(x, self.low, self.high, self.terms)) @ self.whitening) ** 2))

    def outside(self, point: Mapping[str, float]) -> str | None:
        """How a point lies outside the table, if it does."""
        x = [point[name] for name in self.inputs]
        for name, value, low, high in zip(self.inputs, x, self.low, self.high, strict=True):
            if not low <= value <= high:
                return f"{name} = {value:.4g}, and the table covers {low:.4g} to {high:.4g}"
        if self._leverage(x) > 1.5 * self.largest_leverage:
            return "no row comes near " + ", ".join(f"{name} = {point[name]:.4g}" for name in self.inputs)
        return None


def with_responses(values: Mapping[str, Values], surfaces: Iterable[ResponseSurface]) -> dict[str, Values]:
    return {**values, **{surface.name: surface(values) for surface in surfaces}}


def _term_values(x: list[Values], low: Array, high: Array, terms: tuple[tuple[int, ...], ...]) -> list[Values]:
    scaled = [(2 * value - a - b) / (b - a) for value, a, b in zip(x, low, high, strict=True)]
    return [reduce(np.multiply, (scaled[i] for i in term), 1.0) for term in terms]


def _column(response: Response, heading: str) -> tuple[float | str, ...]:
    if response.heading(heading) not in response.table:
        raise InputError(f"the table has no column '{heading}'.{suggestion(heading, response.table)}")
    return response.table[response.heading(heading)]


def _chosen_rows(name: str, response: Response) -> Array:
    chosen = np.ones(len(next(iter(response.table.values()), ())), dtype=bool)
    for heading, wanted in response.rows.items():
        cells = _column(response, heading)
        chosen &= [_plain(cell) == _plain(wanted) for cell in cells]
        if not chosen.any():
            hint = suggestion(str(wanted), dict.fromkeys(map(str, cells)))
            raise InputError(f"no row of the table for {name} has {heading} = {wanted}.{hint}", ("rows",))
    return chosen


def _plain(cell: float | str) -> float | str:
    return " ".join(cell.casefold().split()) if isinstance(cell, str) else cell


@lru_cache(maxsize=128)
def fit_response(name: str, response: Response) -> ResponseSurface:
    try:
        return _best_fit(name, response)
    except InputError as error:
        raise error.under("responses", name) from None


def _best_fit(name: str, response: Response) -> ResponseSurface:
    columns = [_column(response, heading) for heading in (*response.inputs, response.column or name)]
    for heading, cells in zip((*response.inputs, name), columns, strict=True):
        for cell in (cell for cell in cells if isinstance(cell, str) or not abs(cell) < 1e100):
            raise InputError(f"the column for {heading} must hold a finite number in every row, not '{cell}'.")
    if not response.inputs or response.degree not in (None, 1, 2, 3, 4):
        raise InputError("give at least one input, and a degree of 1 to 4 or none.")
    *x, y = np.array(columns, dtype=float)[:, _chosen_rows(name, response)]
    for heading, column in zip(response.inputs, x, strict=True):
        if np.ptp(column) == 0:
            raise InputError(f"{heading} has one value in all rows, so the table cannot show its effect.", ("inputs",))
    fits = [
        fit
        for degree in ([response.degree] if response.degree else [1, 2, 3])
        for logarithmic in ([False, True] if np.all(y > 0) else [False])
        if (fit := _fit(name, response.inputs, x, y, degree, logarithmic))
    ]
    if not fits:
        raise InputError(f"its {len(y)} rows are too few, or too much alike, to fit and cross-validate a surface.")
    # The simplest fit that is about as good as the best extrapolates least wildly.
    good_enough = 1.05 * min(fit.relative_error for fit in fits) + 1e-10
    best = next(fit for fit in fits if fit.relative_error <= good_enough)
    if not response.degree and best.error > _POOR_FIT * np.std(y) and (spline := fit_spline(best.sites, y)):
        through = replace(best, spline=spline, cross_validated=spline.cross_validated)
        return through if through.error < _SPLINE_GAIN * best.error else best
    return best


def _fit(
    name: str, inputs: tuple[str, ...], x: list[Array], y: Array, degree: int, logarithmic: bool
) -> ResponseSurface | None:
    levels = [len(np.unique(column)) for column in x]
    terms = tuple(
        term
        for order in range(degree + 1)
        for term in combinations_with_replacement(range(len(x)), order)
        if all(term.count(i) < levels[i] for i in term)
    )
    if len(terms) >= min(len(y) - 1, 2000):
        return None
    low, high = np.min(x, axis=1), np.max(x, axis=1)
    basis = np.column_stack(np.broadcast_arrays(*_term_values(x, low, high, terms)))
    left, singular, right = np.linalg.svd(basis, full_matrices=False)
    leverage = np.sum(left**2, axis=1)
    if singular[-1] < 1e-9 * singular[0] or leverage.max() > 1 - 1e-9:
        return None
    fitted = np.log(y) if logarithmic else y
    whitening = right.T / singular
    coefficients = whitening @ (left.T @ fitted)
    left_out = fitted - (fitted - basis @ coefficients) / (1 - leverage)
    predicted = np.exp(np.minimum(left_out, 300)) if logarithmic else left_out
    sites = (2 * np.transpose(x) - low - high) / (high - low)
    return ResponseSurface(
        name, inputs, low, high, terms, coefficients, logarithmic, sites, y, predicted, whitening, float(leverage.max())
    )
