"""Checks and scores of a finished plan, independent of the formulations."""
