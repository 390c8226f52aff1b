"""What the commands' parsers share."""

import argparse
import math
from collections.abc import Callable
from typing import Any, NoReturn, TypeVar

Value = TypeVar("Value")


class Parser(argparse.ArgumentParser):
    """No abbreviations, which a later option could break, and errors of one line."""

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
        try:
            if least <= int(text) <= most:
                return int(text)
        except ValueError:
            pass
        end = f" to {most}" if most < math.inf else ""
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {least}{end}")

    return convert


def positive(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a finite number above 0")


def named(convert: Callable[[str], Value], *names: str) -> Callable[[str], tuple[str, Value]]:
    """NAME=VALUE, where NAME is one of `names` if there are any."""

    def split(text: str) -> tuple[str, Value]:
        name, sign, value = text.rpartition("=")
        if not sign or (names and name not in names):
            choice = f", with NAME one of {', '.join(names)}" if names else ""
            raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE{choice}")
        return name, convert(value)

    return split
