"""The outside world as tidy frames."""

__all__: list[str] = []  # internal; the supported names are in flows.api
