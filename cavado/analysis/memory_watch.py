"""Ends a command whose query outgrows its memory limit where DuckDB does not count.

DuckDB's limit covers sorts, joins and groups, but not one huge value, as `repeat` or `range` can
make, and nothing can interrupt it while it makes one.
"""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cavado.analysis.database import too_much_memory
from cavado.analysis.targets import discard_drafts
from cavado.terminal.messages import with_flags

_POLL_S = 0.01
# So that DuckDB's own refusal comes first where it has one.
_FACTOR, _MARGIN_MB = 1.25, 250


@contextmanager
def watching_memory(limit_mb: int) -> Iterator[None]:
    done, most_mb = threading.Event(), _used_mb() + _FACTOR * limit_mb + _MARGIN_MB

    def watch() -> None:
        while not done.wait(_POLL_S):
            if _used_mb() > most_mb:
                discard_drafts()
                message = with_flags(str(too_much_memory(limit_mb)))
                print(f"Error: {message}", file=sys.stderr, flush=True)
                os._exit(2)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()


def _used_mb() -> float:
    """Resident memory on Linux, its peak on macOS, and 0 on Windows, which has neither call."""
    if sys.platform == "win32":
        return 0
    import resource

    if sys.platform == "linux":
        return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
