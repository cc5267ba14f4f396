"""Instances, formulations, solving and evaluation. No I/O and no Prefect."""

__all__: list[str] = []  # internal: the interface is the command, its files and its tables
