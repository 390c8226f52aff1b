"""The progress bar, which is shown only on a terminal and is erased at the end."""

import shutil
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from meshwood.cli.terminal import printable

TICK = 0.25  # seconds between redraws, since a kernel may run for long without reporting
LONGEST_TITLE = 30


@contextmanager
def progress_bar(total: int, title: str, wanted: bool) -> Iterator[Callable[[float], None]]:
    """Show a bar, and yield a function to call with how many of the `total` bytes are done."""
    if not (wanted and sys.stderr.isatty()):
        yield lambda _: None
        return
    from tqdm import tqdm

    tqdm.monitor_interval = 0
    tqdm.set_lock(threading.RLock())
    columns, rows = shutil.get_terminal_size()
    bar = tqdm(
        total=total or None,
        desc=printable(title)[-LONGEST_TITLE:],
        unit="B",
        unit_scale=True,
        smoothing=0,
        leave=False,
        ncols=(columns or 80) - 1,
        nrows=rows or 24,
    )
    ended = threading.Event()

    def tick() -> None:
        while not ended.wait(TICK):
            bar.refresh()

    ticker = threading.Thread(target=tick, daemon=True)
    ticker.start()
    try:
        yield lambda done: bar.update(max(int(done) - bar.n, 0))
    finally:
        ended.set()
        ticker.join()
        bar.close()
