"""A run for each start day of a range, solved by several workers."""
