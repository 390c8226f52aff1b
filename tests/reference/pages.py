"""Running the pseudo-code of a page of the specification, so that there is no copy to drift."""

import ast
import functools
import re
from bisect import bisect_left
from pathlib import Path
from types import SimpleNamespace

from .floats import PRIMITIVES
from .stream import length, new_counters, require, u32, u64

DOCS = Path(__file__).resolve().parents[2] / "docs"


class Conventions(ast.NodeTransformer):
    """`fail` is a statement, and division by zero is no error."""

    def visit_Name(self, node):
        return ast.Call(node, [], []) if node.id == "fail" else node

    def visit_BinOp(self, node):
        self.generic_visit(node)
        if isinstance(node.op, ast.Div):
            return ast.Call(ast.Name("divide", ast.Load()), [node.left, node.right], [])
        return node


def page_tree(text):
    """With the line numbers of the page."""
    parts = re.split(r"```(?:text)?", text)
    code = "".join(part if i % 2 else "\n" * part.count("\n") for i, part in enumerate(parts))
    return ast.fix_missing_locations(Conventions().visit(ast.parse(code)))


@functools.cache
def pseudo_code(page):
    return compile(page_tree((DOCS / page).read_text("utf-8")), str(DOCS / page), "exec")


def run_page(page, stream, **more):
    """The names that the page defines, with its primitives reading from `stream`."""
    names = PRIMITIVES | more
    names |= {
        "fail": lambda: require(False, f"{page} fails"),
        "Record": SimpleNamespace,
        "bisect_left": bisect_left,
        "length": length,
        "u32": u32,
        "u64": u64,
        "counters": new_counters,
        "raw": stream.raw,
        "count": stream.count,
        "peek_slot": stream.peek_slot,
        "take_slots": stream.take_slots,
        "code_bit": stream.bit,
        "code_below": stream.below,
        "code_counted": stream.counted,
        "code_number": stream.number,
        "numbers": stream.numbers,
    }
    exec(pseudo_code(page), names)
    return names
