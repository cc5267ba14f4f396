"""What a command needs around a Prefect flow."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from cavado.terminal.progress import progress_bars
from flows.options.configuration import as_variables
from flows.options.run_options import RunOptions
from flows.options.settings import Settings
from flows.orchestration.api import prefect_api
from flows.orchestration.notifications import check_notify

if TYPE_CHECKING:
    from data.store import Store


def checked_store(settings: Settings, options: RunOptions | None = None) -> "Store":
    """Bad input fails here: at once, and before a store is made."""
    from data.shipped import shipped_basins
    from data.store import Store
    from flows.files.basin_file import load_basin
    from flows.planning.sources import check_options
    from model.instances.ignored_fields import warn_of_ignored_fields

    if options:
        check_options(options)
        if options.basin and options.basin not in shipped_basins():
            warn_of_ignored_fields(load_basin(options.basin), options.model)
    check_notify(settings)
    return Store(settings.store, create=True)


@contextmanager
def running_flow(
    module: str, settings: Settings, verbose: bool, *needed_later: str
) -> Iterator[None]:
    """Import the flow's module within the block: Prefect sets up its log as it is imported.

    The modules that are `needed_later` load with it, while a local server starts.
    """
    api = prefect_api(verbose=verbose, preload=(module, *needed_later))
    with as_variables(settings), api, progress_bars():
        yield
