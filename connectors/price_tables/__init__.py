"""Tables of prices in the layouts that people and other programs save."""
