"""What the child process does: one job after another, until it is told to end."""

import contextlib
import faulthandler
import multiprocessing
import os
import pickle
import signal
import sys
import traceback
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path

from relan_gui.errors import Cancelled, RelanError
from relan_gui.evaluation.call_board import Board, recorder
from relan_gui.evaluation.child.streams import Redirection
from relan_gui.evaluation.processes import end_process_tree, leave_terminal


def packed(value: object) -> bytes:
    # Protocol 5 keeps a result's arrays read-only.
    return pickle.dumps(value, 5)


def serve(connection: Connection, board: Board, output: int, stacks: int, modules: tuple[str, ...]) -> None:
    """Says that it is ready, then answers each job with its value and its error. An empty message ends it."""
    leave_terminal()
    redirection = Redirection(output)
    faulthandler.enable(stacks)
    if sys.platform != "win32":
        faulthandler.register(signal.SIGUSR1, stacks)
    with contextlib.suppress(OSError):
        # When memory runs out, Linux is to kill this process and not the window.
        Path("/proc/self/oom_score_adj").write_text("1000")
    # A plugin's own pool is to start in the system's usual way, and not as this process did.
    multiprocessing.set_start_method(None, force=True)
    recorder.attach(board)
    for name in modules:
        import_module(name)
    try:
        connection.send_bytes(b"")
        while job := connection.recv_bytes():
            redirection.begin_job()
            answer = _answer(job, board)
            redirection.end_job()
            connection.send_bytes(answer)
    except (EOFError, OSError):
        # The parent is gone. Merely leaving would cut the guard's trail to what the plugin has started.
        end_process_tree(os.getpid())


def _answer(job: bytes, board: Board) -> bytes:
    def progress(fraction: float | None, text: str) -> None:
        if board.stop_wanted:
            raise Cancelled
        if text:
            board.post_progress(fraction, text)

    try:
        return packed((pickle.loads(job)(progress=progress), None))
    except (Cancelled, KeyboardInterrupt):
        return packed((None, Cancelled()))
    except RelanError as error:
        return packed((None, error))
    except MemoryError:
        return packed((None, MemoryError()))
    except Exception as error:
        # Not the error itself, whose class the parent may be unable to import.
        fault = RuntimeError(repr(error))
        fault.add_note(traceback.format_exc())
        return packed((None, fault))
