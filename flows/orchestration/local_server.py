"""A Prefect server on loopback that lives only as long as the process that started it.

Prefect's own temporary server outlives a killed parent and migrates the user's database. This
one stops when its standard input closes, and keeps a database of its own.
"""

import gc
import os
import socket
import subprocess
import sys
import tempfile
import threading
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib.metadata import version
from pathlib import Path

from filelock import FileLock

from flows.messages.errors import WorkError

_START_TIMEOUT_S = 180
_STOP_TIMEOUT_S = 10


@contextmanager
def local_server(
    home: Path, *, scheduler: bool = False, port: int = 0, meanwhile: Callable[[], None]
) -> Iterator[str]:
    """Yield the API address. With `scheduler`, the server also fires schedules and has a UI.

    `meanwhile` is called while the server starts, which takes seconds.
    """
    # One database for each Prefect release: only an empty one is ever migrated.
    folder = home / "cavado" / version("prefect")
    with tempfile.TemporaryFile() as log, ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with FileLock(folder / "start.lock"):
                process = _spawn(folder, log.fileno(), scheduler, port)
                stack.callback(_stop, process)
                meanwhile()
                url = _wait_until_healthy(process)
                (folder / "migrated").touch()
        except (OSError, ValueError) as error:
            log.seek(0)
            raise _start_error(log.read().decode(errors="replace"), error, folder, port) from error
        yield url


def _start_error(log: str, error: Exception, folder: Path, port: int) -> WorkError:
    errors = [line for line in log.splitlines() if "Error: " in line] or [str(error)]
    remedy = f"Check that {folder} is writable and has room (it is safe to delete)"
    if "while attempting to bind" in errors[-1]:
        remedy = f"Give another `port` than {port}"
    return WorkError(
        f"The local Prefect server did not start: {errors[-1].strip()}. {remedy}, "
        "or set PREFECT_API_URL."
    )


def _spawn(folder: Path, log: int, scheduler: bool, port: int) -> "subprocess.Popen[bytes]":
    migrated = (folder / "migrated").exists() and (folder / "prefect.db").exists()
    if not migrated:
        for leftover in folder.glob("prefect.db*"):  # of a migration that was cut short
            leftover.unlink()
    database = f"sqlite+aiosqlite:///{folder / 'prefect.db'}"
    # The server calls nobody, and its HTTP client refuses some kinds of proxy even so.
    inherited = {k: v for k, v in os.environ.items() if not k.lower().endswith("_proxy")}
    # Prefect copies its UI into its own installation otherwise, which may be read-only.
    inherited.setdefault("PREFECT_UI_STATIC_DIRECTORY", str(folder / "ui"))
    environment = inherited | {
        "DO_NOT_TRACK": "1",
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": database,
        "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": str(not migrated),
        "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",  # it imports every plug-in
        "PREFECT_SERVER_UI_ENABLED": str(scheduler),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "ERROR",
    }
    # -P: a folder called `flows` in the user's directory must not shadow the package.
    command = [sys.executable, "-P", "-m", __name__, str(port), str(int(scheduler))]
    return subprocess.Popen(
        command,
        env=environment,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=log,
        # On Ctrl-C it must stay up until the flow has been closed. The flag is for Windows.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _wait_until_healthy(process: "subprocess.Popen[bytes]") -> str:
    assert process.stdout
    url = f"http://127.0.0.1:{int(process.stdout.readline())}/api"
    without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    without_proxy.open(f"{url}/health", timeout=_START_TIMEOUT_S).close()
    return url


def _stop(process: "subprocess.Popen[bytes]") -> None:
    try:
        process.communicate(timeout=_STOP_TIMEOUT_S)
    except subprocess.TimeoutExpired:
        process.kill()
        process.communicate()


def _exit_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)  # SQLite's journal makes an abrupt end safe


def _serve(port: int, scheduler: bool) -> None:
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    listener = socket.create_server(("127.0.0.1", port))
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    os.write(sys.stdout.fileno(), f"{listener.getsockname()[1]}\n".encode())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # nobody reads the pipe from here on

    gc.disable()  # loading makes many objects and little garbage
    import uvicorn
    from prefect.server.api.server import create_app

    gc.freeze()  # or the next call collects
    app = create_app(ephemeral=not scheduler, final=True)
    gc.freeze()
    gc.enable()
    uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on")).run([listener])


if __name__ == "__main__":
    _serve(int(sys.argv[1]), sys.argv[2] == "1")
