"""Natural inflows, initial volumes and regimes, from readings."""
