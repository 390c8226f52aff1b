"""The `meshwood` command.

entry      parsing the command line; errors as one line and an exit status
options    what the parsers share
files      the options of compress, decompress, verify and info
work, info running them
workers    processes and clusters
maps       random, count, list, conjecture and draw
summary    the line that ends a run
terminal, progress   messages, and the progress bar
"""

from meshwood.cli.entry import main

__all__ = ["main"]
