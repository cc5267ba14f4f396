"""Prefect flows, settings, the command line and the report."""

__all__: list[str] = []  # internal; the supported names are in flows.api
