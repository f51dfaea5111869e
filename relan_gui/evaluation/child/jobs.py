"""The child process that runs every job with a user's plugin, as its parent sees it. It can be killed and restarted."""

import atexit
import contextlib
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
import types
from collections.abc import Callable, Iterator
from typing import Any, NoReturn, TypeVar

from relan_gui.errors import AnalysisError, Cancelled
from relan_gui.evaluation.call_board import Board, Call
from relan_gui.evaluation.child import faults
from relan_gui.evaluation.child.serving import packed, serve
from relan_gui.evaluation.child.streams import Stream
from relan_gui.evaluation.processes import Family, MemoryWatch, guard
from relan_gui.model.project import Plugin, Project
from relan_gui.progress import Progress

T = TypeVar("T")
# Told, again and again, how many seconds a call of the plugin has lasted, and the same in words with its inputs.
Waiting = Callable[[float, str], object]

# A call that has lasted this long is reported. It is never ended unasked: the model may just be slow.
PATIENCE_SECONDS = 5.0
# How long a job has to stop by itself, which spares the next run a new process.
_STOP_SECONDS = 0.3
# How long a plugin has to close its files when the program ends.
_EXIT_SECONDS = 2.0
# How long a killed process has to go, and a pipe to be emptied.
_SETTLE_SECONDS = 0.2
_LOOK_SECONDS = 0.025


def users_plugin(project: Project) -> Plugin | None:
    """The project's plugin, unless it is bundled with the program."""
    plugin = project.limit_state.plugin
    return plugin if plugin and plugin.origin != "bundled" else None


@contextlib.contextmanager
def _main_module_hidden() -> Iterator[None]:
    """A spawned process would import it, and with it perhaps Qt."""
    main = sys.modules["__main__"]
    sys.modules["__main__"] = types.ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


class _Process:
    """One life of the child, with the guard that ends it if the parent is killed."""

    def __init__(self, modules: tuple[str, ...], printed: Callable[[str], object]) -> None:
        context = multiprocessing.get_context("spawn")
        self.connection, theirs = context.Pipe()
        self.board, self.ready, self.ended = Board(), False, False
        self.stacks: list[str] = []
        self.streams = self.output, _ = Stream(printed), Stream(self.stacks.append)
        self.process = context.Process(target=serve, args=(theirs, self.board, *self.streams, modules))
        try:
            with _main_module_hidden():
                self.process.start()
                self.guard = context.Process(target=guard, args=(self.process.pid,))
                self.guard.start()
        except BaseException:
            self.connection.close()
            raise
        finally:
            theirs.close()
            for stream in self.streams:
                stream.handed_over()
        self.family = Family(self.process.pid or 0)
        # Or multiprocessing would wait for both for ever.
        atexit.register(self.close)

    @property
    def alive(self) -> bool:
        return not self.ended and self.process.is_alive()

    def receive(self, meanwhile: Callable[[], None]) -> bytes:
        """The next message. EOFError if the child has ended."""
        while not self.connection.poll(_LOOK_SECONDS):
            # The plugin's own children may keep the connection open.
            if not self.process.is_alive():
                raise EOFError
            meanwhile()
        return self.connection.recv_bytes()

    def stops_when_asked(self) -> bool:
        self.board.ask_to_stop()
        return self.connection.poll(_STOP_SECONDS)

    def ask_for_stacks(self) -> None:
        if sys.platform != "win32" and self.process.pid and self.alive:
            os.kill(self.process.pid, signal.SIGUSR1)
            time.sleep(_LOOK_SECONDS)

    def close(self) -> None:
        if self.alive and self.ready:
            self.family.census()
            with contextlib.suppress(OSError):
                self.connection.send_bytes(b"")
                self.process.join(_EXIT_SECONDS)
        self.kill()

    def kill(self) -> None:
        if self.ended:
            return
        self.family.kill()
        self.guard.kill()
        self.ended = True
        atexit.unregister(self.close)
        self.connection.close()
        deadline = time.monotonic() + _SETTLE_SECONDS
        for join in (self.process.join, self.guard.join, *(stream.reader.join for stream in self.streams)):
            join(max(deadline - time.monotonic(), 0))


class _Job:
    """Follows one job in the child to its end, whatever that is."""

    def __init__(self, child: _Process, plugin: Plugin, progress: Progress, waiting: Waiting | None) -> None:
        self.child, self.plugin, self.progress, self.waiting = child, plugin, progress, waiting
        self.memory = MemoryWatch(child.family)

    def run(self, work: Callable[..., Any]) -> Any:
        child, message = self.child, packed(work)
        if not child.ready:
            self._await_start()
        child.board.clear()
        child.stacks.clear()
        child.output.caught_up.clear()
        try:
            child.connection.send_bytes(message)
            value, error = pickle.loads(child.receive(self._look))
        except (Cancelled, KeyboardInterrupt):
            self._stop()
        except (EOFError, OSError):
            child.process.join(_SETTLE_SECONDS)
            self._fail(faults.ending(child.process.exitcode))
        except BaseException:
            child.kill()
            raise
        child.output.caught_up.wait(_SETTLE_SECONDS)
        if isinstance(error, faults.WorkerLost):
            error = faults.lost_worker(self.plugin, error, child.board.calls())
            # The worker may have left orphans.
            child.close()
        if error:
            raise error
        return value

    def _await_start(self) -> None:
        try:
            self.child.receive(lambda: self.progress(None, "Starting"))
        except (EOFError, OSError):
            self.child.kill()
            raise AnalysisError(f"The process that is to run {self.plugin.path} ended as it started.") from None
        self.child.ready = True

    def _look(self) -> None:
        if excess := self.memory.excess():
            self._fail(f"was ended because it had taken {excess}")
        fraction, text = self.child.board.progress()
        for call in self._calls_longer_than(PATIENCE_SECONDS)[:1]:
            if self.waiting:
                self.waiting(call.seconds, faults.not_returning(self.plugin, call))
            else:
                text = faults.not_returning(self.plugin, call)
        self.progress(fraction, text or "Running")

    def _calls_longer_than(self, seconds: float) -> list[Call]:
        return [call for call in self.child.board.calls() if call.seconds > seconds]

    def _fail(self, what: str) -> NoReturn:
        self.child.ask_for_stacks()
        self.child.kill()
        raise faults.fault(self.plugin, what, self.child.board.calls(), "".join(self.child.stacks)) from None

    def _stop(self) -> NoReturn:
        child, stuck, spared = self.child, self._calls_longer_than(_STOP_SECONDS), False
        try:
            with contextlib.suppress(EOFError, OSError):
                if child.stops_when_asked():
                    child.connection.recv_bytes()
                    child.family.census()
                    spared = child.family.members == {child.family.head}
                else:
                    stuck = child.board.calls()
                    child.ask_for_stacks()
        finally:
            if not spared:
                child.kill()
        raise Cancelled(*(faults.stopped_in(self.plugin, call, "".join(child.stacks)) for call in stuck[:1]))


class Child:
    """`modules` are imported as it starts, so that a job need not wait. `printed` is called from another thread."""

    def __init__(self, modules: tuple[str, ...], printed: Callable[[str], object]) -> None:
        self.modules, self.printed = modules, printed
        self._process: _Process | None = None
        self._in_use = threading.Lock()

    def start(self) -> None:
        """Have a process ready for the next job. This runs no plugin, and a failure is left for that job to meet."""
        if self._in_use.acquire(blocking=False):
            try:
                with contextlib.suppress(AnalysisError):
                    self._living()
            finally:
                self._in_use.release()

    def _living(self) -> _Process:
        if self._process and not self._process.alive:
            self._process.kill()
            self._process = None
        try:
            self._process = self._process or _Process(self.modules, self.printed)
        except OSError as error:
            raise AnalysisError(f"No process can be started for the plugin: {error}.") from None
        return self._process

    def run(self, work: Callable[..., T], project: Project, progress: Progress, waiting: Waiting | None = None) -> T:
        """`work(progress=…)`: in the child if the project has a user's plugin, and otherwise here.

        Without `waiting`, a long call is reported as the text of `progress`. If a stop finds the plugin in a call,
        the text of Cancelled says so.
        """
        if not (plugin := users_plugin(project)):
            return work(progress=progress)
        with self._in_use:
            return _Job(self._living(), plugin, progress, waiting).run(work)

    def close(self) -> None:
        with self._in_use:
            if self._process:
                self._process.close()
                self._process = None
