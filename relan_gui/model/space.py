"""The map from standard normal space to a project's variables, for one problem or a batch of them."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol, Self, cast

import numpy as np

from relan_gui import limits
from relan_gui.errors import InputError
from relan_gui.model.conversions import Conversions
from relan_gui.model.edits import with_value
from relan_gui.model.formula import Formula, parse_formula
from relan_gui.model.frozen import EMPTY
from relan_gui.model.project import Project, Variable
from relan_gui.probability.arrays import Array, Values, take
from relan_gui.probability.laws import Law
from relan_gui.probability.nataf import correlation_factor
from relan_gui.probability.statistics import make_law

# Among fewer values, looking for repeats costs more than transforming them all.
_WORTH_SHARING = 1000


def evaluate(statistic: float | Formula, values: Mapping[str, Values]) -> Values:
    if not isinstance(statistic, Formula):
        return statistic
    statistic.check(values)
    with np.errstate(all="ignore"):
        return statistic(values)


def names_in(variable: Variable) -> set[str]:
    """The names that a variable's statistics depend on."""
    formulas = (parse_formula(each) if isinstance(each, str) else each for each in variable.statistics.values())
    return {name for formula in formulas if isinstance(formula, Formula) for name in formula.inputs}


def law_of(variable: Variable, values: Mapping[str, Values], replaced: Mapping[str, Values] = EMPTY) -> Law:
    """The variable's law, given the values of the names above it. It must have been through `Conversions`."""
    if not replaced and Formula not in map(type, variable.statistics.values()):
        return _law_of_numbers(variable)
    return _law(variable, values, replaced)


@lru_cache(maxsize=2 * limits.VARIABLES)
def _law_of_numbers(variable: Variable) -> Law:
    return _law(variable, EMPTY, EMPTY)


def _law(variable: Variable, values: Mapping[str, Values], replaced: Mapping[str, Values]) -> Law:
    statistics = {}
    for key, statistic in variable.statistics.items():
        try:
            statistics[key] = replaced[key] if key in replaced else evaluate(cast(float | Formula, statistic), values)
        except InputError as error:
            raise error.under("variables", variable.name, key) from None
    try:
        return make_law(variable.distribution, statistics, variable.values, variable.probabilities)
    except InputError as error:
        raise error.under("variables", variable.name) from None


def fixed_values(project: Project) -> dict[str, Values]:
    """The parameters, and the instant unless a variable has taken the name t."""
    return dict(project.parameters) if "t" in project.variable_names else {"t": project.instant, **project.parameters}


def _sharing_repeats(law: Law, z: Values) -> Values:
    """`law.from_u(z)`. In a gradient's stencil, (offsets, points), most rows repeat the last, which is the centre."""
    if not isinstance(z, np.ndarray) or z.ndim != 2 or z.size < _WORTH_SHARING or np.sum(z[:, 0] == z[-1, 0]) < 3:
        return law.from_u(z)
    fresh = (z != z[-1]).any(axis=1)
    fresh[-1] = True
    return law.from_u(z[fresh])[np.where(fresh, fresh.cumsum() - 1, -1)]


@dataclass(frozen=True, eq=False)
class _Conditional:
    """A variable whose law is known only once those above it are."""

    variable: Variable
    replaced: Mapping[str, Values]
    move: tuple[Values, ...]

    def law(self, values: Mapping[str, Values]) -> Law:
        law = law_of(self.variable, values, self.replaced)
        return law.moved(*self.move) if self.move else law

    def take(self, rows: Array) -> "_Conditional":
        replaced = {key: take(value, rows) for key, value in self.replaced.items()}
        return _Conditional(self.variable, replaced, tuple(take(by, rows) for by in self.move))


class Update(Protocol):
    """Observations. For points over `names` it gives those that they stand for, and a margin for each of `modes`."""

    names: tuple[str, ...]
    modes: tuple[str, ...]

    def __call__(self, u: Array) -> tuple[Array, dict[str, Array]]: ...


class Space:
    """Points are arrays whose first axis runs over `names`, the random variables, and whose last runs over the batch.

    `batch` gives arrays of equal length for parameters, `t` and statistics ("V.mean"). `moves` shifts the mean and
    deviation of variables, for derivatives, and `names` then keeps the axes of the space being differentiated.
    """

    def __init__(
        self,
        project: Project,
        batch: Mapping[str, Array] = EMPTY,
        moves: Mapping[str, tuple[Values, Values]] = EMPTY,
        names: tuple[str, ...] | None = None,
    ) -> None:
        self.batched = bool(batch or moves)
        self.update: Update | None = None
        self.size = max((len(column) for column in (*batch.values(), *(m[0] for m in moves.values()))), default=1)
        self.fixed = fixed_values(project)
        replaced: dict[str, dict[str, Array]] = {}
        for name, column in batch.items():
            if name in self.fixed:
                self.fixed[name] = column
            else:
                project = with_value(project, name, 1.0)
                owner, _, key = name.partition(".")
                replaced.setdefault(owner, {})[key or "value"] = column
        self.laws: dict[str, Law | _Conditional] = {}
        # The value that a variable is held at in each problem, or NaN where it is free.
        self.held: Mapping[str, Array] = EMPTY
        conversions = Conversions(project)
        with np.errstate(all="ignore"):
            self._make_laws(map(conversions.variable, project.variables), replaced, moves)
        self.is_conditional = any(isinstance(law, _Conditional) for law in self.laws.values())
        self.names = names or tuple(name for name in self.laws if self._is_random(name))
        self._axis = {name: axis for axis, name in enumerate(self.names)}
        self.correlated, self.factor = self._correlate(project, conversions)

    def _make_laws(
        self,
        variables: Iterable[Variable],
        replaced: Mapping[str, Mapping[str, Array]],
        moves: Mapping[str, tuple[Values, Values]],
    ) -> None:
        for variable in variables:
            name = variable.name
            entry = _Conditional(variable, replaced.get(name, EMPTY), moves.get(name, ()))
            parents = [self.laws[parent] for parent in names_in(variable) if parent in self.laws]
            if any(isinstance(parent, _Conditional) or not parent.is_constant for parent in parents):
                self.laws[name] = entry
                continue
            law = self.laws[name] = entry.law(self.fixed)
            if law.is_constant:
                self.fixed[name] = law.location

    def _is_random(self, name: str) -> bool:
        law = self.laws[name]
        return law.variable.distribution != "constant" if isinstance(law, _Conditional) else name not in self.fixed

    def _correlate(self, project: Project, conversions: Conversions) -> tuple[list[int], Array | None]:
        pairs = {}
        for entry in project.correlation:
            rho = evaluate(conversions.statistic(entry.rho), self.fixed)
            if all(name in self._axis for name in entry.between) and np.any(rho != 0):
                pairs[entry.between] = rho
        if not pairs:
            return [], None
        involved = sorted({self._axis[name] for pair in pairs for name in pair})
        laws = {}
        for name in (self.names[axis] for axis in involved):
            law = self.laws[name]
            if isinstance(law, _Conditional):
                cause = f"{name} depends on other variables through its statistics, so it cannot be correlated too."
                raise InputError(cause, ("correlation",))
            laws[name] = law
        return involved, correlation_factor(laws, pairs)

    def take(self, rows: Array) -> Self:
        if not self.batched:
            return self
        part = copy.copy(self)
        part.size = len(rows)
        part.fixed = {name: take(value, rows) for name, value in self.fixed.items()}
        part.held = {name: values[rows] for name, values in self.held.items()}
        part.laws = {name: law.take(rows) for name, law in self.laws.items()}
        if self.factor is not None and len(self.factor) > 1:
            part.factor = self.factor[rows]
        return part

    def updated(self, update: Update) -> Self:
        """The space after the observations. They may need a standard normal variable of their own."""
        after = copy.copy(self)
        own = [name for name in update.names if name not in self.laws]
        after.laws = self.laws | {name: make_law("normal", {"mean": 0.0, "std": 1.0}) for name in own}
        after.names = tuple(dict.fromkeys((*self.names, *update.names)))
        after._axis = {name: axis for axis, name in enumerate(after.names)}
        after.update, after.is_conditional = update, True
        return after

    def _before_update(self, u: Array) -> tuple[Array, dict[str, Array]]:
        if self.update is None:
            return u, {}
        rows, before = [self._axis[name] for name in self.update.names], np.array(u, dtype=float)
        before[rows], margins = self.update(before[rows])
        return before, margins

    def sized(self, size: int) -> Self:
        """The same space as a batch of `size` problems, even if nothing differs between them."""
        whole = copy.copy(self)
        whole.size, whole.batched = size, True
        return whole

    def omitting(self, names: Sequence[str]) -> Self:
        """A single problem as a batch, in each problem of which one of these variables stays at its median."""
        medians, batch = self.values(np.zeros(len(self.names))), self.sized(len(names))
        batch.held = {name: np.where(np.array(names) == name, medians[name], np.nan) for name in names}
        return batch

    def correlate(self, u: Array) -> Array:
        """The standard normals z that the laws are taken at."""
        return self._mixed(self._before_update(u)[0])

    def _mixed(self, u: Array) -> Array:
        """Correlated, by Nataf's model."""
        if self.factor is None:
            return u
        if len(self.factor) == 1:
            mixed = np.tensordot(self.factor[0], u[self.correlated], 1)
        else:
            mixed = np.einsum("bij,j...b->i...b", self.factor, u[self.correlated])
        z = np.array(np.broadcast_to(u, (len(u), *mixed.shape[1:])))
        z[self.correlated] = mixed
        return z

    def values(self, u: Array) -> dict[str, Values]:
        """Every name's value at these points, with the margins of the observations' modes."""
        with np.errstate(all="ignore"):
            u, margins = self._before_update(u)
            values = self.values_at_z(self._mixed(u))
        values.update(margins)
        return values

    def values_at_z(self, z: Array) -> dict[str, Values]:
        values = dict(self.fixed)
        for name, law in self.laws.items():
            axis = self._axis.get(name)
            if axis is not None or name not in values:
                own = 0.0 if axis is None else z[axis]
                values[name] = _sharing_repeats(law, own) if isinstance(law, Law) else law.law(values).from_u(own)
                if name in self.held:
                    values[name] = np.where(np.isnan(self.held[name]), values[name], self.held[name])
        return values

    def draw(self, rng: np.random.Generator, count: int) -> dict[str, Values]:
        """A plain sample, from the laws' own generators where nothing ties the variables together."""
        if self.factor is not None or self.is_conditional:
            return self.values(rng.standard_normal((len(self.names), count)))
        with np.errstate(all="ignore"):
            return self.fixed | {name: self._resolved(self.laws[name], EMPTY).draw(rng, count) for name in self.names}

    def to_u(self, given: Mapping[str, float]) -> Array:
        """The point of a single problem at these physical values. One left out, or observed, is at its median."""
        values, z = dict(self.fixed), np.zeros(len(self.names))
        for name, entry in self.laws.items():
            law = self._resolved(entry, values)
            if name in given and name in self._axis:
                z[self._axis[name]] = law.to_u(given[name])
            values[name] = given[name] if name in given else law.quantile(0.5)
        if self.factor is not None and np.isfinite(z).all():
            z[self.correlated] = np.linalg.lstsq(self.factor[0], z[self.correlated], rcond=None)[0]
        z[[self._axis[name] for name in (self.update.names if self.update else ())]] = 0
        return z

    def laws_at(self, u: Array) -> dict[str, Law]:
        """Each variable's law in a single problem; a conditional one's at the point u."""
        at = self.values(u[:, None]) if self.is_conditional else {}
        values = {name: np.ravel(value)[0] for name, value in at.items()}
        return {name: self._resolved(law, values) for name, law in self.laws.items()}

    @staticmethod
    def _resolved(law: Law | _Conditional, values: Mapping[str, Values]) -> Law:
        return law.law(values) if isinstance(law, _Conditional) else law
