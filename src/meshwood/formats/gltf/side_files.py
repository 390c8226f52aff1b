"""The files that an asset names. Only regular files in its own folder or below are opened."""

import os
import re
from pathlib import Path, PurePath
from urllib.parse import unquote

from meshwood.errors import MeshwoodError


def is_embedded(uri: str) -> bool:
    return uri[:5].lower() == "data:"


def find_side_file(asset: str, uri: str) -> str:
    """Return the path of `uri` from the asset's folder. Raise MeshwoodError if it is off limits."""
    folder = os.path.dirname(asset)
    # A store of links, such as git-annex, keeps the asset itself elsewhere too.
    homes = os.path.realpath(folder), os.path.dirname(os.path.realpath(asset))
    # Some exporters do not escape names, and some write the separator of Windows.
    for name in [] if re.match(r"[a-zA-Z][\w+.-]*:", uri) else (unquote(uri), uri):
        relative = os.path.normpath(name.replace("\\", "/"))
        if os.path.isabs(relative) or os.pardir in PurePath(relative).parts:
            break
        path = os.path.join(folder, relative)
        if os.path.isfile(path) and any(map(Path(os.path.realpath(path)).is_relative_to, homes)):
            return relative
    raise MeshwoodError(f"{uri[:80]!r} is no file in the same folder or below")
