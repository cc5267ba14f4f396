"""Expected failures. Each message gives the cause and the remedy, and is shown as it is."""


class SourceError(Exception):
    """A service failed to give a usable answer."""


class SourceDownError(SourceError):
    """A service refuses us or cannot be reached, so further requests are pointless for now."""


class InvalidReplyError(SourceError):
    """A service kept answering with something other than the file that was asked for."""


class FileFormatError(Exception):
    """A file is not what it should be, or can be read in more than one way."""
