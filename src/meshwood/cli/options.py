"""The argument parser and the types of argument that the commands share."""

import argparse
import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn, TypeVar

Value = TypeVar("Value")


class Parser(argparse.ArgumentParser):
    """This parser has one-line errors, and no abbreviations, which a new option could break."""

    def __init__(self, **options: Any) -> None:
        options["formatter_class"] = argparse.RawDescriptionHelpFormatter
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def add_command(
    commands: Any, name: str, run: Callable[[argparse.Namespace], int], summary: str, examples: str
) -> Parser:
    parser: Parser = commands.add_parser(
        name,
        help=summary,
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog="examples:" + "".join(f"\n  meshwood {line}" for line in examples.splitlines()),
    )
    parser.set_defaults(run=run)
    return parser


def whole(least: int = 0, most: float = math.inf) -> Callable[[str], int]:
    def convert(text: str) -> int:
        with suppress(ValueError):
            if least <= int(text) <= most:
                return int(text)
        end = f" to {most}" if most < math.inf else ""
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {least}{end}")

    return convert


def positive(text: str) -> float:
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a finite number above 0")


def named(convert: Callable[[str], Value], *names: str) -> Callable[[str], tuple[str, Value]]:
    """Make an argument type for NAME=VALUE. If `names` are given, NAME must be one of them."""

    def split(text: str) -> tuple[str, Value]:
        name, sign, value = text.rpartition("=")
        if not sign or (names and name not in names):
            choice = f", with NAME one of {', '.join(names)}" if names else ""
            raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE{choice}")
        return name, convert(value)

    return split
