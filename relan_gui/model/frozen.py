"""A dictionary that cannot be changed, for the fields of frozen projects and results."""

from collections.abc import Mapping
from typing import Any, NoReturn, TypeVar

K = TypeVar("K")
V = TypeVar("V")


class FrozenDict(dict[K, V]):
    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("projects and results cannot be changed; make a new one")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


def freeze(value: Any) -> Any:
    if type(value) is list:
        return tuple(map(freeze, value))
    if type(value) is dict:
        return FrozenDict({key: freeze(item) for key, item in value.items()})
    return value


class Frozen:
    """Base of frozen dataclasses: lists and dicts given to one become tuples and FrozenDicts."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if type(value) in (list, dict):
                vars(self)[name] = freeze(value)


EMPTY: Mapping[Any, Any] = FrozenDict()
