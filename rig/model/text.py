"""Makes typed text safe to show and to store."""


def printable(text: str) -> str:
    """A line break or a control character becomes a space."""
    return text if text.isprintable() else "".join(letter if letter.isprintable() else " " for letter in text)


def one_line(text: str) -> str:
    return " ".join(printable(text).split())
