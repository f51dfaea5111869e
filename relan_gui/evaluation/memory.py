"""What a costly model has answered, so that it is never asked for a point twice."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from relan_gui.evaluation.point_by_point import Failure
from relan_gui.probability.arrays import Array, Values, take

Answer = tuple[dict[str, Array], Failure | None]
# Only sampling asks for more points than these, at once or in all, and it does not repeat itself.
_LARGEST_BATCH, _MOST_POINTS = 5_000, 50_000


class Memory:
    """Points are told apart by the inputs that the model takes, so moving any other variable costs no call."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._known: dict[bytes, dict[str, float]] = {}
        # The points without any value, in a batch that had a failure.
        self._failed: dict[bytes, Failure] = {}

    def answer(
        self,
        ask: Callable[[Mapping[str, Values], int], Answer],
        values: Mapping[str, Values],
        count: int,
        lenient: bool,
    ) -> Answer:
        """What `ask(values, count)` would give, having asked it for the new points alone."""
        if count > _LARGEST_BATCH or len(self._known) > _MOST_POINTS:
            return ask(values, count)
        points = np.empty((count, len(self._names)))
        for column, name in enumerate(self._names):
            points[:, column] = values[name]
        keys = [row.tobytes() for row in points + 0.0]
        # A failed point is asked again if its own error is to be raised.
        new = {
            key: at for at, key in enumerate(keys) if key not in self._known or (key in self._failed and not lenient)
        }
        if new:
            rows = np.array(list(new.values()))
            outputs, failure = ask({name: take(values[name], rows) for name in self._names}, len(rows))
            columns = {name: column.tolist() for name, column in outputs.items()}
            for at, key in enumerate(new):
                known = self._known[key] = {name: column[at] for name, column in columns.items()}
                self._failed.pop(key, None)
                if failure and np.isnan(list(known.values())).all():
                    self._failed[key] = failure
        answers = [self._known[key] for key in keys]
        names = dict.fromkeys(name for each in answers for name in each)
        failure = next((self._failed[key] for key in keys if key in self._failed), None)
        return {name: np.array([each.get(name, np.nan) for each in answers]) for name in names}, failure
