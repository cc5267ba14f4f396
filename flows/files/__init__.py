"""The files that users write or ask for: basins, instances, forecasts and MPS."""
