"""SNIRH, the Portuguese water information system: reservoir and rain readings."""
