"""Example watersheds: instance files whose every figure is invented."""
