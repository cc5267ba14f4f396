"""The outside world as tidy frames."""

__all__: list[str] = []  # internal: the interface is the command, its files and its tables
