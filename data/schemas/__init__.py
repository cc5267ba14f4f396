"""One declaration for each table; it drives validation and the data dictionary."""
