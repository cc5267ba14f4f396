"""SQL over the store, and its answers as text, CSV, JSON and xlsx. It only reads."""
