"""The commands for files: compress, decompress, verify and info."""

import argparse
import glob
import os
import sys
from collections.abc import Callable
from typing import Any

from meshwood.cli.options import Parser, add_command, named, positive, whole

FORMAT_HELP = "obj, off, ply, ply-ascii, stl, stl-ascii, lex, glb, planar_code, ..."


# These import their work only when they run, so that --help needs no NumPy.
def _compress(args: argparse.Namespace) -> int:
    from meshwood.cli.work import compress

    return compress(args)


def _decompress(args: argparse.Namespace) -> int:
    from meshwood.cli.work import decompress

    return decompress(args)


def _verify(args: argparse.Namespace) -> int:
    from meshwood.cli.work import verify

    return verify(args)


def _info(args: argparse.Namespace) -> int:
    from meshwood.cli.info import info

    return info(args)


def _path(text: str) -> str:
    if not text:
        raise argparse.ArgumentTypeError("the path is empty; is a variable of the shell not set?")
    return text


class _Inputs(argparse.Action):
    """Stores the inputs. On Windows it expands * and ?, since the shells there do not."""

    def __call__(self, _: Any, namespace: Any, given: Any, option: Any = None) -> None:
        namespace.inputs = []
        for path in given:
            is_pattern = sys.platform == "win32" and not os.path.lexists(path)
            matches = sorted(glob.glob(path.replace("[", "[[]"))) if is_pattern else []
            namespace.inputs += matches or [path]


def add_commands(commands: Any) -> None:
    def command(name: str, run: Callable[[Any], int], summary: str, examples: str) -> Parser:
        parser = add_command(commands, name, run, summary, examples)
        parser.add_argument(
            "inputs",
            nargs="+",
            type=_path,
            action=_Inputs,
            metavar="IN",
            help="files, or - for standard input",
        )
        return parser

    parser = command(
        "compress",
        _compress,
        "compress meshes, scenes or files of maps; by default the same bytes come back",
        "compress bunny.obj                       writes bunny.obj.mwd\n"
        "compress bunny.obj --bits 14 --reorder -o bunny.mwd\n"
        "compress scene.glb --preset small        the whole scene, with its geometry rounded\n"
        "compress scene.glb --preset web          the same, for a browser\n"
        "compress tile.ply --tolerance 0.001 --attribute-bits normal=10\n"
        "compress -r scans -o packed --all        a whole tree; a second run skips what is done\n"
        "compress - < bunny.ply > bunny.mwd",
    )
    _add_output(parser, "the .mwd file (IN.mwd)")
    _add_losses(parser)
    parser.add_argument(
        "--fast",
        action="store_true",
        help="a little larger, but quicker both ways, and browsers and C programs can decode it",
    )
    parser.add_argument(
        "--no-check",
        dest="check",
        action="store_false",
        help="do not decode a lossy output to check it",
    )
    group = _add_batch(parser)
    group.add_argument(
        "--all",
        action="store_true",
        help="also store files that are no readable meshes, and empty folders",
    )
    group.add_argument(
        "--update",
        action="store_true",
        help="replace outputs whose source or options have changed, and lose what they held",
    )
    _add_reading(parser, "the input's format, if neither its name nor its content tells")

    parser = command(
        "decompress",
        _decompress,
        "restore .mwd files, in their original format unless OUT names another",
        "decompress bunny.obj.mwd                 writes bunny.obj\n"
        "decompress bunny.mwd -o bunny.stl\n"
        "decompress -r packed -o restored\n"
        "decompress bunny.mwd --format obj -o - | head",
    )
    _add_output(parser, "the file to write (IN without .mwd)")
    _add_batch(parser)
    _add_reading(parser, "the output's format")

    parser = command(
        "verify",
        _verify,
        "check that .mwd files decode, or give back their sources, and say how exactly",
        "verify bunny.obj.mwd\nverify bunny.obj.mwd bunny.obj\nverify -r packed --source scans",
    )
    parser.add_argument(
        "--source",
        type=_path,
        metavar="PATH",
        help="compare with this file or folder; a second IN that is no .mwd does too",
    )
    group = _add_batch(parser)
    group.add_argument(
        "--all",
        action="store_true",
        help="any file of the source folder that is not stored is a failure",
    )
    _add_reading(parser, "the source's format")

    parser = command(
        "info",
        _info,
        "show the topology of meshes or .mwd files, and where the bits go",
        "info bunny.obj\ninfo --json bunny.obj.mwd",
    )
    parser.add_argument("--json", action="store_true", help="one JSON object a line")
    _add_reading(parser, "the input's format")


def _add_output(parser: Parser, what: str) -> None:
    place = parser.add_mutually_exclusive_group()
    place.add_argument(
        "-o",
        "--output",
        type=_path,
        metavar="OUT",
        help=f"{what}, a folder for many, or - for standard output",
    )
    place.add_argument(
        "-c", "--stdout", dest="output", action="store_const", const="-", help="the same as -o -"
    )
    parser.add_argument("-f", "--force", action="store_true", help="overwrite existing files")
    parser.add_argument(
        "--rm",
        action="store_true",
        help="delete each input once its exact output is checked and on disk",
    )
    parser.add_argument(
        "-k",
        "--keep",
        dest="rm",
        action="store_false",
        default=False,
        help="keep the inputs, as is the default",
    )


def _add_losses(parser: Parser) -> None:
    group = parser.add_argument_group("what may be lost")
    group.add_argument(
        "--preset",
        choices=["small", "web"],
        help="small: --bits 14 --reorder, and normals, uv, weights and colours rounded to match; "
        "web: that, and --fast",
    )
    positions = group.add_mutually_exclusive_group()
    positions.add_argument(
        "--bits",
        type=whole(1, 32),
        metavar="N",
        help="round positions to 2^N - 1 steps along the longest side of the bounding box",
    )
    positions.add_argument(
        "--tolerance",
        type=positive,
        metavar="T",
        help="round positions by at most T on each axis, on a grid that all meshes share",
    )
    positions.add_argument("--connectivity-only", action="store_true", help="keep only the faces")
    group.add_argument(
        "--mesh-only", action="store_true", help="keep the mesh exactly, but not the file"
    )
    order = group.add_mutually_exclusive_group()
    for flag, kept, what in (
        ("--reorder", False, "renumber vertices and faces"),
        ("--keep-order", True, "do not, even under a preset"),
    ):
        order.add_argument(flag, dest="keep_order", action="store_const", const=kept, help=what)
    for option, convert, value in ("bits", whole(1, 32), "N"), ("tolerance", positive, "T"):
        group.add_argument(
            f"--attribute-{option}",
            type=named(convert),
            action="append",
            default=[],
            metavar=f"NAME={value}",
            help=f"like --{option}, for an attribute such as normal or uv",
        )


def _add_batch(parser: Parser) -> Any:
    group = parser.add_argument_group("many files")
    group.add_argument("-r", "--recursive", action="store_true", help="go through folders")
    workers = group.add_mutually_exclusive_group()
    workers.add_argument(
        "-j", "--jobs", type=whole(), default=0, metavar="N", help="files at once (one a core)"
    )
    workers.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on a Dask cluster that sees the same paths"
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="no summary or progress bar")
    parser.add_argument(
        "--strict", action="store_true", help="fail at any loss that no option asked for"
    )
    return group


def _add_reading(parser: Parser, format_help: str) -> None:
    parser.add_argument("--format", help=f"{format_help}: {FORMAT_HELP}")
    parser.add_argument(
        "--limit",
        type=named(whole(), "vertices", "faces", "corners", "bytes"),
        action="append",
        default=[],
        metavar="NAME=N",
        help="accept an input that claims up to N vertices, faces, corners or bytes",
    )
