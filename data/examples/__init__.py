"""Example basins: instance files whose every figure is invented."""
