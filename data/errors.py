"""What can go wrong with a store."""


class StoreError(Exception):
    """The store cannot be used or written. The message gives cause and remedy."""


class NotAStoreError(StoreError):
    """The path is not a store that this release can open: a wrong call, not a failure."""
