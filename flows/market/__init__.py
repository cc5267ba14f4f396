"""What goes to the market: marginal values, bids and the day's plan, as tables."""
