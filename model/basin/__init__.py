"""A basin: its reservoirs and plants, the routes of its water, and its heads."""
