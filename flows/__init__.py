"""Prefect flows, settings, the command line and the report."""

__all__: list[str] = []  # internal: the interface is the command, its files and its tables
