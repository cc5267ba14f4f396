"""The same plans and the same optimum in fewer, stronger rows."""
