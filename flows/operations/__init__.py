"""Unattended work: the daily job and its schedule, backfills, and the state of a store."""
