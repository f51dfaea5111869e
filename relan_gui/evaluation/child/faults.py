"""Putting into words a plugin that has ended its process, or does not return."""

import re
import signal
from collections.abc import Sequence
from pathlib import Path

from relan_gui.errors import AnalysisError, RelanError
from relan_gui.evaluation.call_board import Call
from relan_gui.model.plugin_source import PluginError
from relan_gui.model.project import Plugin

_SIGNALS = {
    "SIGABRT": "crashed: it aborted, as a compiled library does when it gives up",
    "SIGSEGV": "crashed with a segmentation fault",
    "SIGBUS": "crashed with a bus error",
    "SIGFPE": "crashed with an arithmetic fault",
    "SIGILL": "crashed with an illegal instruction",
    "SIGKILL": "was killed, most likely by the system because memory ran out",
}
# On Windows a crash gives an exit status from here up.
_WINDOWS_CRASHES = 0xC0000000
_MOST_CALLS = 4


class WorkerLost(AnalysisError):
    """A pool's worker has ended without an answer."""


def ending(status: int | None) -> str:
    """What a process did, by its exit status."""
    if status is None:
        return "cut its process off from the program"
    if status >= _WINDOWS_CRASHES:
        return f"crashed with the code {status:#X}"
    if status >= 0:
        return f"ended its process with exit status {status}, as os._exit, C's exit or Fortran's STOP does"
    name = next((each.name for each in signal.Signals if each == -status), str(-status))
    return _SIGNALS.get(name, f"was ended by the signal {name}")


def fault(plugin: Plugin, what: str, calls: Sequence[Call], stacks: str) -> RelanError:
    """`what` is what the plugin did, and `stacks` what faulthandler wrote."""
    if not calls:
        return AnalysisError(f"The run of {plugin.path} {what}. No call of the plugin was under way.")
    cause = f"the plugin {what}."
    line = _line_in(plugin.path, stacks)
    if line:
        cause += f"\n    {_text_at(plugin.source, line)}"
    for file, source in plugin.modules:
        if inner := _line_in(str(Path(plugin.path).parent / file), stacks):
            cause += f"\n  in {file}, line {inner}: {_text_at(source, inner)}"
    return PluginError(cause + _listed(calls), (), plugin.path, line)


def lost_worker(plugin: Plugin, error: WorkerLost, calls: Sequence[Call]) -> AnalysisError:
    return AnalysisError(f"{plugin.path}: {error}{_listed(calls)}")


def not_returning(plugin: Plugin, call: Call) -> str:
    return f"{Path(plugin.path).name} has not returned for {call.seconds:.0f} s, {_circumstances(call)}"


def stopped_in(plugin: Plugin, call: Call, stacks: str) -> str:
    line = _line_in(plugin.path, stacks)
    return f"{Path(plugin.path).name} had not returned{f' from line {line}' * bool(line)}, {_circumstances(call)}."


def _listed(calls: Sequence[Call]) -> str:
    """With workers there are several, and which of them was at fault is not known."""
    texts = list(dict.fromkeys(map(_circumstances, calls)))
    shown = texts[:_MOST_CALLS] + ["in another worker's call"] * (len(texts) > _MOST_CALLS)
    return "\n  " + "\n  or ".join(shown) if shown else ""


def _circumstances(call: Call) -> str:
    if not call.points:
        return "while it was being imported"
    inputs = [
        f"{name} = {least:.6g}" + f" to {greatest:.6g}" * (f"{least:.6g}" != f"{greatest:.6g}")
        for name, (least, greatest) in call.inputs.items()
    ]
    text = (", ".join(inputs) or "no inputs") + f" and {call.left_out:,} more" * bool(call.left_out)
    return f"with {text}" + f" ({call.points:,} points at once)" * (call.points > 1)


def _line_in(path: str, stacks: str) -> int | None:
    """The innermost line of a file. faulthandler writes that first, and escapes all but ASCII."""
    escaped = path.encode("ascii", "backslashreplace").decode()
    found = re.search(rf'File "{re.escape(escaped)}", line (\d+)', stacks)
    return int(found[1]) if found else None


def _text_at(source: str, line: int) -> str:
    return "".join(source.split("\n")[line - 1 : line]).strip()
