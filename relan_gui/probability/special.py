"""scipy.special, loaded on first use: it takes as long to import as the rest of the first window."""

from typing import Any


def __getattr__(name: str) -> Any:
    if name.startswith("__"):
        raise AttributeError(name)
    from scipy import special

    function = globals()[name] = getattr(special, name)
    return function
