"""Parsing the command line, and turning whatever goes wrong into one line and an exit status."""

import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from typing import NoReturn

from meshwood import __version__
from meshwood.cli import files, maps
from meshwood.cli.options import Parser
from meshwood.cli.terminal import complain
from meshwood.errors import MeshwoodError, MeshwoodWarning

EXAMPLES = """\
examples:
  meshwood compress bunny.obj                       byte for byte; writes bunny.obj.mwd
  meshwood compress bunny.obj --bits 14 --reorder   much smaller
  meshwood decompress bunny.obj.mwd -o bunny.ply
  meshwood info bunny.obj.mwd
  meshwood random 200 | meshwood draw - -o torus.svg

`meshwood COMMAND --help` says more."""
# As a shell reports a death by SIGINT, SIGPIPE and SIGTERM.
INTERRUPTED, PIPE_CLOSED, TERMINATED = 130, 141, 143


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The status is 0, 1 if any file failed, or 2 for a wrong command line."""
    # Nothing here uses BLAS, whose idle threads are slow to start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if argv is None and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, _terminate)
    # A stream that is closed is None. Messages to it are dropped, but writing data to it fails.
    sys.stderr = sys.stderr or open(os.devnull, "w", errors="replace")
    sys.stdout = sys.stdout or open(os.open(os.devnull, os.O_RDONLY), "w")
    if isinstance(sys.stdout, io.TextIOWrapper):  # whose encoding may lack a letter of a name
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", MeshwoodWarning)
            warnings.showwarning = lambda message, *_, **__: complain(f"warning: {message}")
            args = _parser().parse_args(argv)
            status: int = args.run(args)
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        complain("interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        _drop_output()
        return PIPE_CLOSED
    except (MeshwoodError, OSError, MemoryError) as error:
        from meshwood.batch.tasks import explain

        complain(explain(error))
        return 1
    finally:
        try:
            sys.stdout.flush()
        except OSError:
            _drop_output()


def _drop_output() -> None:
    """Discard standard output, or Python would flush it as it exits and print a traceback."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _terminate(*_: object) -> NoReturn:
    raise SystemExit(TERMINATED)  # so that temporary files are removed


def _parser() -> Parser:
    parser = Parser(
        prog="meshwood",
        description="Compress meshes faithfully; count, list and draw triangulations.",
        epilog=EXAMPLES,
    )
    parser.add_argument("-V", "--version", action="version", version=f"meshwood {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    files.add_commands(commands)
    maps.add_commands(commands)
    return parser
