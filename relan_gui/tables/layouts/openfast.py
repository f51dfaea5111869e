"""OpenFAST's binary output (.outb), as headings and columns."""

import numpy as np

from relan_gui.errors import InputError

_WITH_TIME, _PACKED, _UNPACKED, _WITH_NAME_LENGTH = 1, 2, 3, 4
_NAME_LENGTH = 10
_MOST_CHANNELS = 65_535


def is_outb(data: bytes) -> bool:
    """No text starts with these control characters."""
    return len(data) > 1 and data[0] in (_WITH_TIME, _PACKED, _UNPACKED, _WITH_NAME_LENGTH) and data[1] == 0


def read_outb(data: bytes) -> tuple[list[str], list[str], list[np.ndarray]]:
    """The names, units and values of the channels, time first."""
    position = 0

    def take(kind: str, count: int = 1) -> np.ndarray:
        nonlocal position
        start, position = position, position + np.dtype(kind).itemsize * count
        if count < 0 or position > len(data):
            raise InputError("This OpenFAST binary file is cut short or damaged. Did the simulation finish?")
        return np.frombuffer(data, kind, count, start)

    file_id = int(take("<i2")[0])
    length = int(take("<i2")[0]) if file_id == _WITH_NAME_LENGTH else _NAME_LENGTH
    channels, steps = take("<i4", 2).tolist()
    if length < 1 or not 0 < channels <= _MOST_CHANNELS or steps < 1:
        raise InputError("This is not a text file, nor an OpenFAST binary file that holds any values.")
    first, second = take("<f8", 2).tolist()
    if file_id != _UNPACKED:
        scales, offsets = take("<f4", channels).astype(float), take("<f4", channels).astype(float)
    take("u1", int(take("<i4")[0]))  # the description
    names, units = ([word.decode("latin-1").strip() for word in take(f"S{length}", channels + 1)] for _ in range(2))
    packed_time = take("<i4", steps) if file_id == _WITH_TIME else None
    values = take("<f8" if file_id == _UNPACKED else "<i2", steps * channels).reshape(steps, channels).T
    with np.errstate(all="ignore"):
        time = first + second * np.arange(steps) if packed_time is None else (packed_time - second) / first
        if file_id == _UNPACKED:
            return names, units, [time, *values]
        columns = [(own - offset) / scale for own, offset, scale in zip(values, offsets, scales, strict=True)]
    return names, units, [time, *columns]
