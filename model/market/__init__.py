"""The day-ahead market: marginal values of water, bids, and their settlement."""
