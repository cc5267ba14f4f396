"""Seasonal water values: a coarse year ahead, solved from what was known before the plan."""
