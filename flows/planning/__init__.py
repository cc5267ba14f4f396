"""From the store to a stored run."""
