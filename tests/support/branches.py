"""A copy of the reference decoder that notes which way each of its decisions goes.

A decision is a condition, one operand of `and` or `or`, or a bound that `min`, `max` or `clamp`
applies. A condition that leads straight to a failure is left out.
"""

import ast
import sys
from types import ModuleType

from support import TESTS

REFERENCE = TESTS / "reference"
MODULES = "stream fields floats pages model word joins connectivity order values".split()
MODULES += "fast", "exact", "decoder"
PAGES = "format-values.md", "format-exact.md", "format-fast.md"
# These state conventions of the pseudo-code, or run it, and decide nothing about a file.
UNWATCHED = {"floats", "pages", "require", "clamp"}


def is_constant(node):
    """Whether it is made of literals alone, as `f32(-2**30)` is."""
    return all(part.id == "f32" for part in ast.walk(node) if isinstance(part, ast.Name))


def is_failure(statement):
    return isinstance(statement, ast.Raise) or ast.unparse(statement) == "fail()"


class Watcher(ast.NodeTransformer):
    def __init__(self):
        self.ways, self.taken = [], set()
        self.scope = ""

    def missed(self):
        """Each way that no decision went: its function, its expression and its outcome."""
        return sorted({way for i, way in enumerate(self.ways) if i not in self.taken})

    def went(self, first, value):
        self.taken.add(first + bool(value))
        return value

    def bounded(self, first, choose, value, bound):
        result = choose(value, bound)
        self.taken.add(first + (result != value))
        return result

    def _noting(self, method, text, outcomes, *arguments):
        first = ast.Constant(len(self.ways))
        self.ways += [f"{self.scope}: {text} {outcome}" for outcome in outcomes]
        return ast.Call(ast.Name(f"watcher_{method}", ast.Load()), [first, *arguments], [])

    def _condition(self, node):
        if is_constant(node):
            return node
        if isinstance(node, ast.BoolOp):
            node.values = [self._condition(value) for value in node.values]
            return node
        return self._noting("went", ast.unparse(node), ("is false", "is true"), self.visit(node))

    def _bound(self, name, text, value, bound):
        outcomes = f"is within {ast.unparse(bound)}", f"is past {ast.unparse(bound)}"
        return self._noting("bounded", text, outcomes, ast.Name(name, ast.Load()), value, bound)

    def visit_FunctionDef(self, node):
        if node.name in UNWATCHED:
            return node
        outer, self.scope = self.scope, node.name
        self.generic_visit(node)
        self.scope = outer
        return node

    visit_ClassDef = visit_FunctionDef

    def visit_If(self, node):
        if isinstance(node, ast.If) and is_failure(node.body[0]):
            return node
        test, node.test = node.test, ast.Constant(0)
        self.generic_visit(node)
        node.test = self._condition(test)
        return node

    visit_IfExp = visit_While = visit_If

    def visit_comprehension(self, node):
        node.iter, node.ifs = self.visit(node.iter), [self._condition(test) for test in node.ifs]
        return node

    def visit_BoolOp(self, node):
        node.values = [*map(self._condition, node.values[:-1]), self.visit(node.values[-1])]
        return node

    def visit_Call(self, node):
        name = getattr(node.func, "id", None)
        if name == "require":
            return node
        text = node.args and ast.unparse(node.args[0])
        has_bound = (name, len(node.args)) in (("min", 2), ("max", 2), ("clamp", 3))
        self.generic_visit(node)
        if not has_bound:
            return node
        if name == "clamp":
            value, least, most = node.args
            return self._bound("min", text, self._bound("max", text, value, least), most)
        return self._bound(name, text, *node.args)


def watched_decoder():
    """The module `decoder` of a watched copy of the reference, and its Watcher."""
    watcher = Watcher()
    hooks = {"watcher_went": watcher.went, "watcher_bounded": watcher.bounded}

    def compiled(tree, path):
        return compile(ast.fix_missing_locations(tree), str(path), "exec")

    modules = {"watched": ModuleType("watched")}
    sys.modules.update(modules)
    try:
        for name in MODULES:
            path = REFERENCE / f"{name}.py"
            module = modules[name] = sys.modules[f"watched.{name}"] = ModuleType(f"watched.{name}")
            vars(module).update(hooks, __package__="watched", __file__=str(path))
            tree = ast.parse(path.read_text("utf-8"))
            exec(compiled(tree if name in UNWATCHED else watcher.visit(tree), path), vars(module))
    finally:
        for module in modules.values():
            del sys.modules[module.__name__]
    pages = modules["pages"]
    texts = {name: (pages.DOCS / name).read_text("utf-8") for name in PAGES}
    codes = {name: compiled(watcher.visit(pages.page_tree(texts[name])), name) for name in PAGES}
    pages.pseudo_code, pages.PRIMITIVES = codes.get, pages.PRIMITIVES | hooks
    return modules["decoder"], watcher
