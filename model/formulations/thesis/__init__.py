"""The model of Vaz (FEUP, 2023), equations 3.1-3.45, in two builds with one optimum."""
