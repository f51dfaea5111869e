"""What a variable's process may say."""

import math

from relan_gui.errors import InputError
from relan_gui.model.project import Process


def check_process(process: Process) -> None:
    pulses = process.period is not None and process.length is None and process.correlation is None
    if not pulses and (process.period is not None or process.length is None):
        raise InputError("give either correlation and length, or period.", ("process",))
    key, duration = ("period", process.period) if pulses else ("length", process.length)
    if isinstance(duration, float | int) and not 0 < duration < math.inf:
        raise InputError(f"must be positive, but is {duration:g}.", ("process", key))
