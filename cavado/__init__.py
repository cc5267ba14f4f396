"""What people touch: the Python API, the command line, exports and the report."""
