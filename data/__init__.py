"""Table schemas, the Parquet store, quality checks and the files that ship with the package."""

__all__: list[str] = []  # internal: the interface is the command, its files and its tables
