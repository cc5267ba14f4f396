"""One request at a time to a host, a set time apart, across all of a user's processes."""

import hashlib
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock


@contextmanager
def paced(host: str, delay_s: float) -> Iterator[None]:
    """Hold the host's turn, starting `delay_s` after the end of the previous turn."""
    if delay_s <= 0:
        yield
        return
    stamp = _stamp_path(host)
    # The system frees the lock of a killed process, so a crash blocks nobody.
    with FileLock(stamp.with_suffix(".lock")):
        with suppress(FileNotFoundError):
            elapsed_s = time.time() - stamp.stat().st_mtime
            time.sleep(min(delay_s, max(0.0, delay_s - elapsed_s)))
        _mark_now(stamp)  # also counts a request whose process is killed
        try:
            yield
        finally:
            _mark_now(stamp)


def _stamp_path(host: str) -> Path:
    # The home folder tells users apart where they share a temporary folder.
    name = hashlib.sha256(f"{Path.home()} {host}".encode()).hexdigest()[:16]
    return Path(tempfile.gettempdir()) / f"cavado-pacing-{name}.stamp"


def _mark_now(stamp: Path) -> None:
    stamp.touch()
    now_s = time.time()
    os.utime(stamp, (now_s, now_s))
