"""OMIE, the Iberian market operator: day-ahead prices."""
