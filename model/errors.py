"""What can go wrong in the model. Each message gives cause and remedy."""


class InputError(Exception):
    """A basin, an instance or an option is wrong."""


class MissingDataError(Exception):
    """A price or a reading that an instance needs is not there."""


class AuditError(Exception):
    """A plan did not survive its replay."""
