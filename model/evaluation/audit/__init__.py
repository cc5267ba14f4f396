"""Replays a plan from the basin file alone: it shares no code with the formulations."""
