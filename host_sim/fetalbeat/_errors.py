"""The package's own exception and warning."""


class FetalbeatError(Exception):
    """Bad input or a missing tool. The message is one line that names the cause."""


class FetalbeatWarning(UserWarning):
    """An assumption that was made about the input, or a flaw in it that was worked around."""
