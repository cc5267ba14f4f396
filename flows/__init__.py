"""The pipeline: Prefect flows, and their steps as plain functions."""

__all__: list[str] = []  # internal: the interface is the command, its files and its tables
