"""Messages. All go to standard error, which leaves standard output to data."""

import sys

CLEAR_LINE = "\r\x1b[K"


def printable(text: str) -> str:
    """Make one line that cannot steer the terminal, whatever a file or its name holds."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def say(text: str) -> None:
    start = CLEAR_LINE if sys.stderr.isatty() else ""
    print(start + printable(text), file=sys.stderr, flush=True)


def complain(text: str) -> None:
    say(f"meshwood: {text}")
