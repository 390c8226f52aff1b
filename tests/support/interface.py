"""What programs can rely on: names, signatures, flags, and the keys of `info --json`.

At a release, record it with:
PYTHONPATH=tests python -m support.interface > tests/released/VERSION.json
"""

import contextlib
import inspect
import io
import json
import tempfile
from importlib import import_module
from pathlib import Path

import meshwood
from meshwood.cli import entry
from support import shapes

PACKAGES = "", ".formats", ".formats.maps", ".maps", ".woods", ".bijection", ".draw"
PROTOCOLS = "iter len getitem contains call eq hash or and sub le lt".split()


def parameters(function):
    """Each as `name`, with `*` before it if it needs its keyword, and any default after it."""
    marks = {"KEYWORD_ONLY": "*", "VAR_POSITIONAL": "...", "VAR_KEYWORD": "**"}
    return [
        marks.get(p.kind.name, "") + p.name + ("" if p.default is p.empty else f"={p.default!r}")
        for p in inspect.signature(function).parameters.values()
    ]


def members(cls):
    own = [base for base in cls.__mro__ if base.__module__.startswith("meshwood")]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    for name in sorted(names):
        if name[0] != "_" or name == "_repr_svg_" or name.strip("_") in PROTOCOLS:
            member = getattr(cls, name, None)
            is_method = inspect.isfunction(member) or inspect.ismethod(member)
            yield name, parameters(member) if is_method else None


def names():
    found = {}
    for package in PACKAGES:
        module = import_module(f"meshwood{package}")
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            is_error = isinstance(value, type) and issubclass(value, Exception)
            found[path] = parameters(value) if callable(value) and not is_error else None
            if is_error:
                found |= {f"{path} is a {base.__name__}": None for base in value.__mro__[1:-2]}
            elif isinstance(value, type):
                found |= {f"{path}.{member}": given for member, given in members(value)}
            elif not callable(value):
                found |= {f"{path} has {item}": None for item in value}
    return found


def flags():
    """Each flag of each command, with how many values it takes."""
    commands = entry._parser()._subparsers._group_actions[0].choices
    return {
        f"{command} {flag}": [action.nargs, sorted(action.choices or []), action.required]
        for command, parser in {"meshwood": entry._parser(), **commands}.items()
        for action in parser._actions
        for flag in action.option_strings or [action.metavar or action.dest]
        if flag != "COMMAND"
    }


def keys(value, path=""):
    if isinstance(value, list):
        for item in value:
            yield from keys(item, path)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path} {key}"
            yield from keys(item, f"{path} {key}")


def info_keys():
    from meshwood.formats.maps import write_maps

    found = set()
    with tempfile.TemporaryDirectory() as folder:
        mesh, maps = str(Path(folder, "a.ply")), str(Path(folder, "a.twins"))
        meshwood.write(shapes.bumpy_grid(40, 40), mesh)
        write_maps(meshwood.triangulations(3), maps)
        assert entry.main(["compress", "-q", "-j1", mesh, maps]) == 0
        for path in mesh, maps, f"{mesh}.mwd", f"{maps}.mwd":
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                assert entry.main(["info", "--json", path]) == 0
            found |= {*keys(json.loads(printed.getvalue()), Path(path).name)}
    return sorted(found)


def file_options():
    """What `compress_files` takes by name, apart from `executor` and `force`."""
    from meshwood.store.options import Options

    return [*inspect.signature(Options.of).parameters, "update", "rm"]


def describe():
    return {"names": names(), "flags": flags(), "info": info_keys(), "options": file_options()}


if __name__ == "__main__":
    tables = []
    for title, table in describe().items():
        is_list = isinstance(table, list)
        rows = [json.dumps(k) if is_list else json.dumps({k: table[k]})[1:-1] for k in table]
        opening, closing = "[]" if is_list else "{}"
        tables.append(f'"{title}": {opening}\n' + ",\n".join(rows) + f"\n{closing}")
    print("{\n" + ",\n".join(tables) + "\n}")
