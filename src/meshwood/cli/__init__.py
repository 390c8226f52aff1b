"""The `meshwood` command."""

from meshwood.cli.entry import main

__all__ = ["main"]
