"""Array types. The last axis of any array may run over the problems of a batch."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# A number, or an array of them that broadcasts against the points being evaluated.
Values: TypeAlias = Any


def take(values: Values, rows: Array) -> Values:
    """The values for some rows of a batch. A plain number holds for every row."""
    return values.take(rows, axis=-1) if isinstance(values, np.ndarray) and values.ndim else values


def norms(vectors: Array) -> Array:
    """Lengths along the first axis."""
    return np.sqrt(dots(vectors, vectors))


def dots(a: Array, b: Array) -> Array:
    """Scalar products along the first axis."""
    return np.add.reduce(a * b, axis=0)
