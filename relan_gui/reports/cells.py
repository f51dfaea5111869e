"""How a value in a table reads on screen and on paper."""

import math

import numpy as np

NO_VALUE = "—"


def format_cell(value: object) -> str:
    """Five significant digits, in e-notation below 0.001 and from a million up."""
    if isinstance(value, float | np.floating):
        return _format_float(float(value))
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return NO_VALUE if value is None else str(value)


def _format_float(value: float) -> str:
    size = abs(value)
    if 1e-3 <= size < 99_999.5:
        return f"{value:.5g}"
    if size == 0:
        return "0"
    if not math.isfinite(value):
        return NO_VALUE if math.isnan(value) else "∞" if value > 0 else "-∞"
    if 1 < size < 999_999.5:
        return f"{value:.0f}"
    mantissa, exponent = f"{value:.4e}".split("e")
    return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}"
