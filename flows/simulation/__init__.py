"""Plan, apply the first day to what really came, plan again."""
