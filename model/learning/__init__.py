"""What the operator's record teaches: how it moves its volumes, and how it values water."""
