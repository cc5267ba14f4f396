"""What the water left in each reservoir is worth."""
