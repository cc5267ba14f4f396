"""The physical model: real plants, conserved water, soft operating limits."""
