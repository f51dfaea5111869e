"""Sharing out a slow limit state: over local processes, or over a Dask cluster."""

import contextlib
import io
import multiprocessing
import os
import signal
import sys
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, wait
from functools import partial
from typing import Any

from relan_gui import limits
from relan_gui.errors import AnalysisError, Cancelled, InputError
from relan_gui.evaluation.call_board import Board, recorder
from relan_gui.evaluation.child.faults import WorkerLost
from relan_gui.evaluation.plugin.loading import forget_plugins
from relan_gui.evaluation.point_by_point import Outcomes, Task, active_pool, next_chunk, task_progress
from relan_gui.evaluation.processes import Family, end_process_tree
from relan_gui.probability.arrays import Array
from relan_gui.progress import Progress

_Timed = tuple[Outcomes, float]


def _timed(task: Task, points: Sequence[Sequence[float]]) -> _Timed:
    began = time.perf_counter()
    return task(points), time.perf_counter() - began


class _Shared:
    """Keeps every worker busy with runs of points, and hands their outcomes back in order."""

    def __init__(self, submit: Callable[..., Future[_Timed]], workers: int, lost: type[Exception]) -> None:
        self.submit, self.workers, self.lost = submit, workers, lost
        self.chunk = 1

    def map(self, task: Task, points: Array, progress: Progress) -> Iterator[Outcomes]:
        waiting: deque[Future[_Timed]] = deque()
        sent = 0
        try:
            while waiting or sent < len(points):
                while sent < len(points) and sum(not future.done() for future in waiting) < 2 * self.workers:
                    # Smaller towards the end, so that the workers finish together.
                    size = max(1, min(self.chunk, (len(points) - sent) // (2 * self.workers)))
                    waiting.append(self.submit(task, points[sent : sent + size].tolist()))
                    sent += size
                    # Submitting may start a process, and dozens of those take seconds.
                    progress(None, "")
                progress(None, "")
                wait([future for future in waiting if not future.done()], 0.05, "FIRST_COMPLETED")
                while waiting and waiting[0].done():
                    outcomes, seconds = waiting.popleft().result()
                    self.chunk = max(next_chunk(len(outcomes), seconds), self.chunk // 2)
                    yield outcomes
        except self.lost:
            raise WorkerLost(
                "A worker ended without an answer: the limit state may have crashed it or used up its memory, or the "
                "connection was lost. Run it without workers to see which."
            ) from None


def _become_worker(board: Board | None) -> None:
    if board:
        # multiprocessing ends the name of each process that it starts with the next number.
        recorder.attach(board, int(multiprocessing.current_process().name.rpartition(":")[2]))
    # The parent decides when to stop, and what a plugin prints must not get into the report.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdout = sys.stderr
    if isinstance(sys.stderr, io.TextIOWrapper):
        sys.stderr.reconfigure(encoding="utf-8", errors="replace")

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            end_process_tree(os.getpid())

    threading.Thread(target=end_with_parent, daemon=True).start()


@contextlib.contextmanager
def _processes(workers: int) -> Iterator[_Shared]:
    before = set(multiprocessing.active_children())
    executor = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _become_worker, (recorder.board,))
    try:
        yield _Shared(lambda task, points: executor.submit(_timed, task, points), workers, BrokenExecutor)
    except BaseException:
        families = [Family(child.pid or 0) for child in set(multiprocessing.active_children()) - before]
        # Once one worker is gone the executor ends the rest, and what they started could no longer be traced.
        for family in families:
            family.halt()
        for family in families:
            family.kill()
        raise
    finally:
        executor.shutdown(cancel_futures=True)


def _timed_on_cluster(running: str, task: Task, points: Sequence[Sequence[float]]) -> _Timed:
    """Dask cannot interrupt a task, so one that waits on a program asks now and then whether it is still wanted."""
    from distributed import Event

    asked = time.monotonic()

    def check(fraction: float | None, text: str) -> None:
        nonlocal asked
        if time.monotonic() > asked + 0.4:
            asked = time.monotonic()
            if not Event(running).is_set():
                raise Cancelled

    task_progress.set(check)
    try:
        return _timed(task, points)
    except Cancelled:
        return [], 0.0


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[_Shared]:
    try:
        import distributed
    except ImportError:
        raise InputError("Dask is not installed. Install relan-gui with its extra 'cluster'.", ("scheduler",)) from None
    try:
        client: Any = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at '{address}': {error}", ("scheduler",)) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=30)
        except TimeoutError:
            raise AnalysisError(f"The Dask cluster at {address} has no workers. Start some.") from None
        running = distributed.Event(f"relan-{uuid.uuid4()}", client)
        running.set()
        submit = partial(client.get_executor(pure=False).submit, _timed_on_cluster, running.name)
        try:
            yield _Shared(submit, sum(client.nthreads().values()), distributed.KilledWorker)
        except ModuleNotFoundError as error:
            raise AnalysisError(f"The cluster's workers need relan-gui installed: {error}.") from None
        finally:
            with contextlib.suppress(Exception):
                running.clear()


@contextlib.contextmanager
def computing(workers: int | None = None, scheduler: str | None = None) -> Iterator[None]:
    """One run. Within it, plugins that go point by point and external programs are shared out to the workers."""
    forget_plugins()
    if workers is not None and not 1 <= workers <= limits.WORKERS:
        raise InputError(f"must be 1 to {limits.WORKERS}, but is {workers}.", ("workers",))
    if not scheduler and (workers or 1) == 1:
        yield
        return
    with _cluster(scheduler) if scheduler else _processes(workers or 1) as pool:
        token = active_pool.set(pool)
        try:
            yield
        finally:
            active_pool.reset(token)
