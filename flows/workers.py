"""Local processes that solve jobs. They never import Prefect, and they die with their parent.

The standard pool will not do: one crashed worker breaks it for all the days in flight.
"""

import gc
import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import TYPE_CHECKING

from flows.errors import DayError, describe
from flows.processes import exit_with_parent

if TYPE_CHECKING:
    from flows.planning.execution import RunRecord
    from flows.planning.job import Job

# One parent stores about as many runs as this many workers solve, and each takes 200 MB.
_MOST_BY_DEFAULT = 8


@dataclass(frozen=True)
class Workers:
    """`solve` waits for its record. Up to `size` threads may call it at once."""

    size: int
    solve: Callable[["Job"], "RunRecord"]


def default_worker_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_BY_DEFAULT)


@contextmanager
def local_workers(count: int) -> Iterator[Workers]:
    """The workers start at once, and load the solver while the caller does other things."""
    workers = [_Worker() for _ in range(count)]
    idle: SimpleQueue[_Worker] = SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def solve(job: "Job") -> "RunRecord":
        worker = idle.get()
        try:
            return worker.solve(job)
        finally:
            idle.put(worker)

    try:
        yield Workers(count, solve)
    finally:
        for worker in workers:
            worker.stop()


class _Worker:
    def __init__(self) -> None:
        self._start()

    def solve(self, job: "Job") -> "RunRecord":
        if not self._process.is_alive():
            self._start()
        try:
            self._pipe.send(job)
            answer: RunRecord | DayError = self._pipe.recv()
        except (EOFError, OSError):
            self.stop()
            raise DayError(
                f"Its worker died (exit code {self._process.exitcode}), perhaps for lack of "
                "memory. Run the command again, with fewer `workers` if it recurs."
            ) from None
        if isinstance(answer, DayError):
            raise answer
        return answer

    def stop(self) -> None:
        self._process.kill()  # it holds nothing that must be kept
        self._process.join()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")  # a fork would copy held locks
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_work, args=(theirs,), daemon=True)
        self._process.start()
        theirs.close()


def _work(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent
    exit_with_parent()
    from flows.planning.execution import execute

    gc.freeze()  # building a model starts many collections, which need not walk the libraries
    try:
        while True:
            job = pipe.recv()
            try:
                answer: RunRecord | DayError = execute(job)
            except Exception as error:
                answer = DayError(describe(error))
            pipe.send(answer)
    except (EOFError, OSError):
        return  # the parent has gone
