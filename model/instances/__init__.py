"""From prices and readings to a dated instance."""
