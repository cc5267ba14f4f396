"""SQL over the store, and its answers as text, CSV, JSON and xlsx. It only reads."""

MEMORY_LIMIT_MB = 1000  # of one query; here, so that the help needs no DuckDB
