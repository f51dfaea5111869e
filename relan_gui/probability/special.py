"""scipy.special, loaded on first use: it takes as long to import as the rest of the first window."""

import threading
from typing import Any

_spared: threading.Thread | None = None


def spare_this_thread() -> None:
    """Until SciPy is loaded, give this thread stand-ins where there are any. For the window's, which must not wait."""
    global _spared
    _spared = threading.current_thread()


def _real(name: str) -> Any:
    global _spared
    from scipy import special

    _spared = None
    function = globals()[name] = getattr(special, name)
    return function


def __getattr__(name: str) -> Any:
    if name.startswith("__"):
        raise AttributeError(name)
    if _spared is threading.current_thread():
        from relan_gui.probability.stand_ins import STAND_INS, standing_in

        if name in STAND_INS:
            return standing_in(name, _real)
    return _real(name)
