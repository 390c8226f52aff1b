"""Messages and the progress bar. All go to standard error, which leaves standard output to data."""

import shutil
import sys

CLEAR_LINE = "\r\x1b[K"
BAR_WIDTH = 24


def printable(text: str) -> str:
    """One line that cannot steer the terminal, whatever a file or its name holds."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def say(text: str) -> None:
    print(CLEAR_LINE * sys.stderr.isatty() + printable(text), file=sys.stderr, flush=True)


def complain(text: str) -> None:
    say(f"meshwood: {text}")


def show_progress(done: int, total: int, name: str) -> None:
    """Draw the bar, on a terminal only. It is cleared at the end and by any message."""
    if sys.stderr.isatty():
        filled = BAR_WIDTH * done // max(total, 1)
        line = f"[{'#' * filled:.<{BAR_WIDTH}}] {done:,}/{total:,} {printable(name)}"
        width = shutil.get_terminal_size().columns - 1 if done < total else 0
        print(CLEAR_LINE + line[:width], end="", file=sys.stderr, flush=True)
