"""One self-contained HTML file: Python gathers the data, and the scripts in assets/ draw it."""
