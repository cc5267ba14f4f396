"""An instance as a PuLP problem."""
