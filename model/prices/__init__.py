"""The prices of a horizon, published or forecast."""
