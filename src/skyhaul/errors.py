"""The one exception that users are meant to read."""


class SkyhaulError(ValueError):
    """A fault that the user can mend. The message names the key, file or row, and the remedy."""
