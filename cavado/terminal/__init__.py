"""What commands show in the terminal. It is all read from the store."""
