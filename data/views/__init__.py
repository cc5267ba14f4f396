"""Ready-made views of the tables, in DuckDB's SQL."""
