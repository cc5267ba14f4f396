"""What can go wrong in a flow."""


class WorkError(Exception):
    """The call was right, but some work failed. The message gives cause and remedy."""


class DayError(Exception):
    """A worker could not finish one day. The message gives cause and remedy."""


def describe(error: BaseException) -> str:
    return (
        f"Unexpected {type(error).__name__}: {error}. "
        "`cavado run DATE`, with the same options and `verbose`, shows where it arises."
    )
