"""Small pieces of the messages that users read."""

from collections.abc import Sequence


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 link" or "2,000 links"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def agreeing(count: int, singular: str, plural: str) -> str:
    """The words that agree with a count, such as "fails" for 1 and "fail" for any other."""
    return singular if count == 1 else plural


def some(names: Sequence[str], shown: int = 3) -> str:
    """The first few names of a list, on one line, with a count of the others."""
    first = "; ".join(map(printable, names[:shown]))
    return first + (f" and {len(names) - shown:,} more" if len(names) > shown else "")


def printable(text: str) -> str:
    """A user's text, short and without control characters, for a message."""
    text = text if len(text) <= 100 else f"{text[:97]}..."
    return text if text.isprintable() else repr(text)


def link_name(tx: str, rx: str) -> str:
    """The name of a link in messages, such as "a -> b"."""
    return f"{tx} -> {rx}"
