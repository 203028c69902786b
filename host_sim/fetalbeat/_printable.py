"""Text from a file, or a file's name, made fit for a terminal."""


def printable(text: str) -> str:
    """On one line, with a space for each control code."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
