"""Closed-loop simulation: what a plan comes to, and the most that was possible."""
