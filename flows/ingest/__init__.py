"""Bringing data in: fetching, importing, and merging into the store."""
