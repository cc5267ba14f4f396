"""Refuses a choice of workers before any work is done."""

from importlib.util import find_spec

from model.errors import InputError


def check_workers(workers: int | None, dask: str | None) -> None:
    if dask is None:
        return
    if workers:
        raise InputError("`workers` counts local processes. Drop it, or drop `dask`.")
    if not dask.strip():
        raise InputError("`dask` is empty. Give an address such as tcp://10.0.0.5:8786.")
    if not find_spec("prefect_dask"):
        raise InputError("`dask` needs prefect-dask. Install it: pip install 'cavado[dask]'.")
