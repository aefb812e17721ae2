"""Lists folders and globs. fsspec's own `find` and `glob` leave out whatever they fail to list."""

import contextlib
import fnmatch
import glob
import posixpath
import re
from collections.abc import Iterator, Sequence
from typing import Any

from lotcut.pipelines.campaign.storage.failures import is_denial, is_object_store

#: These are passed over, so nobody needs the right to list them.
HIDDEN = re.compile(r"\.|__|lost\+found(/|$)")


class ListingError(Exception):
    """Names the folder whose listing failed. The file system's error is its cause."""


def kind_of(system: Any, path: str) -> str | None:
    """The type of what has this very name, such as "file" or "directory". None if nothing has."""
    try:
        return str(system.info(path)["type"])
    except FileNotFoundError:
        return None
    except Exception as error:
        if not is_denial(error):
            raise
    # A right often covers all that a folder holds, and not its own name.
    if glob.has_magic(path):
        return None
    if posixpath.splitext(path)[1]:
        with contextlib.suppress(ListingError):
            return "directory" if _entries(system, path) else "file"
        return "file"
    return "directory" if _entries(system, path) else "file"


def files_below(system: Any, folder: str) -> Iterator[str]:
    """A hidden folder stands for its files, with a slash at its end."""
    if is_object_store(system):  # One flat listing, which does raise. It shows a folder's marker as a file.
        yield from (path for path in system.find(folder) if not path.endswith("/"))
        return
    for path, entry in _entries(system, folder):
        if entry["type"] != "directory":
            yield path
        elif _is_hidden(path):
            yield f"{path}/"
        else:
            yield from files_below(system, path)


def matches(system: Any, folder: str, steps: Sequence[str]) -> Iterator[str]:
    """The files that a glob's steps lead to, and those below the folders that they lead to."""
    step, rest = steps[0], steps[1:]
    if step == "**" and rest:
        yield from matches(system, folder, rest)
    for path, entry in _entries(system, folder):
        if not fnmatch.fnmatchcase(posixpath.basename(path), step):
            continue
        # Only ** could follow links in a circle.
        if entry["type"] != "directory" and not (entry.get("islink") and step != "**" and system.isdir(path)):
            yield from () if rest else [path]
        elif _is_hidden(path):
            yield f"{path}/"
        elif rest:
            yield from matches(system, path, steps if step == "**" else rest)
        else:
            yield from files_below(system, path)


def _entries(system: Any, folder: str) -> list[tuple[str, dict[str, Any]]]:
    try:
        found = [(entry["name"].rstrip("/"), entry) for entry in system.ls(folder, detail=True)]
    except Exception as error:
        raise ListingError(folder) from error
    return [(path, entry) for path, entry in found if path != folder.rstrip("/")]


def _is_hidden(path: str) -> bool:
    return bool(HIDDEN.match(posixpath.basename(path)))
