"""The calls of the true model: within the budget, round any that fail, and kept so that a stopped analysis resumes."""

import contextlib
import hashlib
import json
import time

import numpy as np

from relan_gui.errors import AnalysisError, InputError, RelanError
from relan_gui.evaluation.limit_state import LimitState
from relan_gui.evaluation.point_by_point import active_pool
from relan_gui.files.places import user_folder
from relan_gui.methods.results import Samples
from relan_gui.methods.sampling.record import Record
from relan_gui.methods.surrogate.parts import Joint, split
from relan_gui.model.systems import QUORUM, declared_modes, modes_needed, quorum_margin
from relan_gui.probability.arrays import Array, Values

# A call that fails is tried again at these shares of its distance from the medians.
_RETREATS = (0.9, 0.7, 0.45)
# Seconds a call, below which calling again is as good as keeping it.
_WORTH_KEEPING = 0.02
# Calls set aside for the warning on a response surface's misfit.
_TO_JUDGE_A_RESPONSE = 4


class _Journal:
    """A slow plugin's calls, until the analysis ends well. An external program keeps its own runs."""

    def __init__(self, limit_state: LimitState) -> None:
        project, plugin = limit_state.project, limit_state.project.limit_state.plugin
        tables = [response.table for response in project.responses.values()]
        model = (project.limit_state, project.parameters, project.variables, project.correlation, project.instant)
        text = repr((model, tables, plugin and (plugin.files, plugin.data), project.analysis.seed))
        self.path = user_folder() / "unfinished" / hashlib.sha256(text.encode()).hexdigest()
        self.wanted = bool(plugin) and not limit_state.external
        self.margins: dict[tuple[float, ...], list[float]] = {}
        with contextlib.suppress(OSError, ValueError, TypeError):
            for line in self.path.read_text(encoding="utf-8").splitlines() if self.wanted else ():
                u, margins = json.loads(line)
                self.margins[tuple(u)] = margins

    def add(self, u: Array, margins: Array) -> None:
        good = np.isfinite(margins).all(axis=0)
        lines = (json.dumps(pair) + "\n" for pair in zip(u.T[good].tolist(), margins.T[good].tolist(), strict=True))
        with contextlib.suppress(OSError):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("a", encoding="utf-8") as file:
                file.writelines(lines)

    def discard(self) -> None:
        self.margins = {}
        with contextlib.suppress(OSError):
            self.path.unlink()


class Calls:
    """`u` and `margins` hold the calls that gave a number, and `undefined` the points of those that did not."""

    def __init__(self, limit_state: LimitState, budget: int) -> None:
        self.limit_state, self.budget, self.modes = (
            limit_state,
            budget,
            declared_modes(limit_state.mode_names, limit_state.members),
        )
        self.u, self.undefined = np.empty((2, limit_state.dimension, 0))
        self.margins = np.empty((len(self.modes), 0))
        self._aside_u, self._aside_margins = self.u, self.margins
        self.reused = 0
        self._inputs: dict[tuple[float, ...], dict[str, Values]] = {}
        self.journal = _Journal(limit_state)
        self._check_journal()

    def _check_journal(self) -> None:
        """A plugin may read files that the project does not know of, so the last kept call is made again."""
        if kept := list(self.journal.margins.items())[-1:]:
            u, margins = kept[0]
            if np.allclose(self._called(np.array(u)[:, None])[:, 0], margins, rtol=1e-9, atol=0):
                self.reused -= 1
            else:
                self.journal.discard()

    @property
    def spent(self) -> int:
        """A point counts even where the model needed no new run for it."""
        return max(self.limit_state.evaluations + self.reused, self._points().shape[1])

    def _points(self) -> Array:
        return np.hstack([self.u, self._aside_u, self.undefined])

    @property
    def left(self) -> int:
        return self.budget - self.spent - _TO_JUDGE_A_RESPONSE * len(self.limit_state.responses)

    @property
    def failures(self) -> int:
        system, parts = self.parts()
        return int(np.count_nonzero(system.of(parts) < 0))

    def g_at(self, u: Array) -> Array:
        """G at these points; NaN at one that has not been called, or gave no number."""
        system, parts = self.parts()
        known = dict(zip(map(tuple, self.u.T), system.of(parts), strict=True))
        return np.array([known.get(tuple(point), np.nan) for point in u.T])

    def parts(self) -> tuple[Joint, dict[str, Array]]:
        margins, formulas = dict(zip(self.modes, self.margins, strict=True)), self.limit_state.formulas
        rows = [self._inputs[tuple(point)] for point in self.u.T] if formulas else []
        values = {name: np.array([row[name] for row in rows]) for name in (rows[0] if rows else ())}
        quorum = modes_needed(self.limit_state.project), self.limit_state.members
        return split(self.limit_state.cuts, margins, formulas, values, quorum)

    def samples(self) -> Samples | None:
        """Every call, those that gave no number included."""
        if not (record := Record.if_wanted(self.limit_state)):
            return None
        u, missing = self._points(), np.full((len(self.modes), self.undefined.shape[1]), np.nan)
        margins = np.hstack([self.margins, self._aside_margins, missing])
        # Calls from the journal have no outputs but G.
        rows = [self._inputs.get(tuple(point), {}) for point in u.T]
        values = {name: np.array([row.get(name, np.nan) for row in rows]) for name in record.names}
        modes = dict(zip(self.modes, margins, strict=True))
        if QUORUM in self.limit_state.mode_names:
            modes[QUORUM] = quorum_margin(
                self.limit_state.project, {name: modes[name] for name in self.limit_state.members}
            )
        record.add(record.points({**values, **self.limit_state.space.values(u)}, modes, u.shape[1]))
        return record.samples(None)

    def error_at(self, point: Array) -> RelanError | None:
        """Why this call gave no number. Only the first error is kept, so another takes a call of its own."""
        if self.limit_state.first_error and self.left > 0 and not np.array_equal(point, self.undefined[:, :1]):
            try:
                with np.errstate(all="ignore"):
                    self.limit_state.modes_at(self.limit_state.space.values(point), (1,), lenient=False)
            except (AnalysisError, InputError) as error:
                return error
        return self.limit_state.first_error

    def make(self, u: Array) -> None:
        failed = self._add(u)
        for share in _RETREATS:
            failed = self._add(share * failed[:, failed.any(axis=0)]) / share

    def g_aside(self, u: Array) -> Array:
        """G from calls that are left out of the fit, which a jump far out would spoil for nothing."""
        fitted = self.u.shape[1]
        self._add(u[:, np.isnan(self.g_at(u))])
        g = self.g_at(u)
        self._aside_u = np.hstack([self._aside_u, self.u[:, fitted:]])
        self._aside_margins = np.hstack([self._aside_margins, self.margins[:, fitted:]])
        self.u, self.margins = self.u[:, :fitted], self.margins[:, :fitted]
        return g

    def _add(self, u: Array) -> Array:
        """Returns the points that gave no number."""
        u = u[:, : max(self.left, 0)]
        known = np.array([tuple(point) in self.journal.margins for point in u.T], dtype=bool)
        margins = np.empty((len(self.modes), u.shape[1]))
        for column in np.flatnonzero(known):
            margins[:, column] = self.journal.margins[tuple(u[:, column])]
        self.reused += int(known.sum())
        # Without workers nothing is gained by a batch, and a stop would lose what it had done.
        new = np.flatnonzero(~known)
        for columns in [new] * bool(len(new)) if active_pool.get() else new[:, None]:
            began = time.perf_counter()
            margins[:, columns] = self._called(u[:, columns])
            if self.journal.wanted and time.perf_counter() - began > _WORTH_KEEPING * len(columns):
                self.journal.add(u[:, columns], margins[:, columns])
        good = np.isfinite(margins).all(axis=0)
        self.u, self.margins = np.hstack([self.u, u[:, good]]), np.hstack([self.margins, margins[:, good]])
        self.undefined = np.hstack([self.undefined, u[:, ~good]])
        return u[:, ~good]

    def _called(self, u: Array) -> Array:
        values = self.limit_state.space.values(u)
        with np.errstate(all="ignore"):
            # This adds the outputs of a program or a workbook to the values.
            margins = self.limit_state.modes_at(values, u.shape[1:], lenient=True)
        for column, point in enumerate(u.T):
            self._inputs[tuple(point)] = {
                name: np.broadcast_to(value, u.shape[1])[column] for name, value in values.items()
            }
        return np.array([margins.get(mode, np.full(u.shape[1], np.nan)) for mode in self.modes])
