"""Instances, formulations, solving and evaluation. No I/O and no Prefect."""

__all__: list[str] = []  # internal; the supported names are in flows.api
