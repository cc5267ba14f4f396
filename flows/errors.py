"""What can go wrong in a flow."""


class WorkError(Exception):
    """The call was right, but some work failed. The message gives cause and remedy."""
