"""Environmental contours: a circle in standard normal space, carried to the variables by their joint law.

IFORM (Winterstein et al. 1993) has the probability p beyond each tangent. ISORM (Chai and Leira 2018) has it outside
the whole contour.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from relan_gui.errors import InputError, suggestion
from relan_gui.model.options import Case, Statistic
from relan_gui.model.project import Project, Variable
from relan_gui.model.space import Space, names_in
from relan_gui.probability import special
from relan_gui.probability.arrays import Array, norms
from relan_gui.probability.normal import beta_of

CONTOUR_METHODS = ("iform", "isorm")
_ON_A_CIRCLE, _ON_A_SPHERE = 360, 2000
# Load cases lie at even steps round the contour, by the number of variables.
_CASES = {2: 24, 3: 60}
_CASE_PREFIX = "Contour "
# The search for a largest value tries so many points round the best so far, so many times, each a third as wide.
_TRIED, _ROUNDS = 60, 14


@dataclass(frozen=True, eq=False)
class Contour:
    """`largest` has, for each variable, the point where it is largest. `cases` are a few points to analyse."""

    method: str
    years: float
    states: float
    beta: float
    units: Mapping[str, str]
    points: Mapping[str, Array] = field(repr=False)
    largest: Mapping[str, Mapping[str, float]]
    cases: Mapping[str, Array] = field(repr=False)
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def probability(self) -> float:
        return 1 / (self.years * self.states)


def contour(project: Project, names: Sequence[str], years: float, states: float, method: str = "iform") -> Contour:
    """Of two variables, or the surface of three. `states` is the number of independent sea states in a year."""
    _check(project, names, years, states, method)
    space, notes = _joint_law(project, names, states)
    size, probability = len(names), 1 / (years * states)
    beta = float(beta_of(probability)) if method == "iform" else math.sqrt(special.chdtri(size, probability))

    def at(directions: Array) -> dict[str, Array]:
        values = space.values(beta * directions / norms(directions))
        return {name: np.broadcast_to(values[name], directions.shape[1]).copy() for name in names}

    directions = _spread(size, _ON_A_CIRCLE if size == 2 else _ON_A_SPHERE)
    points = at(directions)
    _refuse_undefined(points)
    tips = np.column_stack([_tip(space, beta, name, directions[:, points[name].argmax()]) for name in names])
    at_tips = at(tips)
    return Contour(
        method,
        years,
        states,
        beta,
        {name: project.variable(name).unit for name in names},
        points,
        {tip: {name: float(at_tips[name][column]) for name in names} for column, tip in enumerate(names)},
        at(_with_tips(_spread(size, _CASES[size]), tips)),
        _warnings(project, points),
        notes,
    )


def _check(project: Project, names: Sequence[str], years: float, states: float, method: str) -> None:
    if method not in CONTOUR_METHODS:
        raise InputError(f"'{method}' is not known.{suggestion(method, CONTOUR_METHODS)}", ("method",))
    if len(names) not in _CASES or len(set(names)) < len(names):
        raise InputError("a contour is of two or three different variables.", ("variables",))
    for name in names:
        if name not in project.variable_names:
            raise InputError(f"'{name}' is not a variable.{suggestion(name, project.variable_names)}", ("variables",))
    for key, value in (("years", years), ("states", states)):
        if not 0 < value < math.inf:
            raise InputError(f"must be positive, but is {value:g}.", (key,))
    if not 2 < years * states < 1e100:
        raise InputError(f"times the states in a year must be above 2, but is {years * states:g}.", ("years",))


def _joint_law(project: Project, names: Sequence[str], states: float) -> tuple[Space, tuple[str, ...]]:
    random, notes, variables = Space(project).names, [], []
    for variable in project.variables:
        if variable.name in names:
            if variable.name not in random:
                raise InputError(f"{variable.name} is constant, so it has no contour.", ("variables",))
            for parent in sorted(names_in(variable).intersection(random).difference(names)):
                cause = f"{variable.name} depends on {parent}. Name {parent} too, or make it constant."
                raise InputError(cause, ("variables",))
            if "max_of" in variable.statistics and states > 1:
                notes.append(f"{variable.name} is taken for one state, without its max_of: the states count instead.")
                variable = replace(variable, statistics={k: v for k, v in variable.statistics.items() if k != "max_of"})
            if "t" in names_in(variable) and "t" not in (*project.parameters, *project.variable_names):
                notes.append(f"{variable.name} changes with time, and is taken as at t = {project.instant:g} all year.")
        if variable.name in names or variable.name not in random:
            variables.append(variable)
    pairs = tuple(pair for pair in project.correlation if set(pair.between) <= set(names))
    return Space(replace(project, variables=tuple(variables), correlation=pairs)), tuple(notes)


def _spread(size: int, count: int) -> Array:
    """Directions in order round a circle, or on a sphere along Fibonacci's spiral."""
    steps = np.arange(count)
    if size == 2:
        return np.array([np.cos(2 * np.pi * steps / count), np.sin(2 * np.pi * steps / count)])
    height, angle = 1 - 2 * (steps + 0.5) / count, np.pi * (3 - math.sqrt(5)) * steps
    return np.array([height, np.sqrt(1 - height**2) * np.cos(angle), np.sqrt(1 - height**2) * np.sin(angle)])


def _tip(space: Space, beta: float, name: str, direction: Array) -> Array:
    """The direction in which this variable is largest, from one near it."""
    around = np.column_stack([np.zeros(len(direction)), _spread(len(direction), _TRIED)])
    for width in 0.1 / 3.0 ** np.arange(_ROUNDS):
        for _ in range(3):
            tried = direction[:, None] + width * around
            tried /= norms(tried)
            direction = tried[:, np.nanargmax(space.values(beta * tried)[name])]
    return direction


def _with_tips(directions: Array, tips: Array) -> Array:
    """Each tip takes the place of the nearest direction that no other has taken."""
    directions, likeness = directions.copy(), directions.T @ tips
    for column in range(tips.shape[1]):
        nearest = likeness[:, column].argmax()
        directions[:, nearest], likeness[nearest] = tips[:, column], -np.inf
    return directions


def _refuse_undefined(points: Mapping[str, Array]) -> None:
    for name, values in points.items():
        for row in np.flatnonzero(~np.isfinite(values))[:1]:
            where = ", ".join(f"{other} = {each[row]:.4g}" for other, each in points.items() if np.isfinite(each[row]))
            cause = f"its statistics are impossible on the contour{', at ' * bool(where)}{where}. Mend their formulas."
            raise InputError(cause, ("variables", name))


def _warnings(project: Project, points: Mapping[str, Array]) -> tuple[str, ...]:
    return tuple(
        f"The contour reaches {name} = {values.min():.3g}, though all its data are positive. Choose a law that is."
        for name, values in points.items()
        if (observed := project.variable(name).data_range) and observed[0] >= 0 > values.min()
    )


def with_cases(project: Project, found: Contour) -> Project:
    """A load case at each of the contour's `cases`, in place of those from an earlier contour."""
    columns = zip(*(values.tolist() for values in found.cases.values()), strict=True)
    cases = []
    for number, row in enumerate(columns, 1):
        point = dict(zip(found.cases, row, strict=True))
        shown = ", ".join(f"{name} = {value:.3g}" for name, value in point.items())
        held = {key: value for name in point for key, value in _held(project.variable(name), point[name]).items()}
        cases.append(Case(name=f"{_CASE_PREFIX}{number}: {shown}", set=held))
    own = (case for case in project.cases if not case.name.startswith(_CASE_PREFIX))
    return replace(project, cases=(*own, *cases))


def _held(variable: Variable, value: float) -> dict[str, Statistic]:
    if variable.distribution == "empirical":
        raise InputError(
            "a load case cannot hold an empirical variable fixed. Fit a law.", ("variables", variable.name)
        )
    return {f"{variable.name}.mean": float(f"{value:.6g}"), f"{variable.name}.std": 0.0}
