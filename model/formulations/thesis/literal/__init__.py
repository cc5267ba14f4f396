"""The equations as printed: one row each, in m³, with their binaries and big-Ms."""
