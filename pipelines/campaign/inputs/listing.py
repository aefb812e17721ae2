"""Finds the instance files of a folder or a glob, on any file system."""

import glob
import os
import posixpath
import re
from collections.abc import Callable
from typing import Any

from lotcut.pipelines.campaign.storage.location import describe, open_url
from lotcut.pipelines.campaign.storage.redaction import printable, public_url
from lotcut.solvers import InputError

_NO_INSTANCE = re.compile(
    r"""
    (readme|licen[cs]e|copying|notice|changelog|makefile)(\..*)?
    | (.*[-_.])?(optima|solutions?|best[-_]known)\.[ct]sv
    | ~\$.* | .*~ | thumbs\.db | desktop\.ini
    | .*\.(md|rst|pdf|docx?|html?|png|jpe?g|gif|svg|pyc?|ipynb|sh|toml|ya?ml)
    | .*\.(log|bak|tmp|parquet|zip|gz|tar|rar)
    """,
    re.IGNORECASE | re.VERBOSE | re.DOTALL,
)
_CAMPAIGN_PART = re.compile(r"(.*/)results/part-\d+of\d+-\d+\.parquet", re.DOTALL)
_MOST_NAMES_SHOWN = 5


def is_campaign_file(path: str) -> bool:
    return public_url(path).lower().endswith(".toml")


def find_files(source: str, on_note: Callable[[str], None]) -> list[str]:
    """The files of a source in natural order. A file that is named outright is never passed over."""
    shown = printable(public_url(source))
    if not source:
        raise InputError("sources: an empty name is no file, folder, glob or URL")
    if source.startswith(("http://", "https://")):
        return [source]
    system, path = open_url(source)
    try:
        if system.isfile(path):
            return [source]
        root, found = _search(system, path)
    except FileNotFoundError:
        raise InputError(f"{shown}: no such file or folder") from None
    except Exception as error:  # Each file system has errors of its own.
        raise InputError(f"{shown}: cannot be listed: {describe(error, source)}") from None
    names = sorted((file.removeprefix(root).lstrip("/") for file in found), key=_natural_order)
    kept, passed = _sift(names, with_campaigns=is_campaign_file(source))
    if passed:
        on_note(f"{shown}: {passed_over_text(passed)}")
    if not kept:
        raise InputError(f"{shown}: no instance files found")
    inner = inner_url(source)
    prefix = _as_typed(inner, path, root)
    return [posixpath.join(prefix, name) + source.removeprefix(inner) for name in kept]


def passed_over_text(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMES_SHOWN:,} more" if len(names) > _MOST_NAMES_SHOWN else ""
    return f"passed over as no instance: {printable(', '.join(names[:_MOST_NAMES_SHOWN]))}{more}"


def inner_url(url: str) -> str:
    """Of a chain such as zip://a.json::s3://bucket/all.zip, the part that names the file."""
    head = url.partition("::")[0]
    return head if "://" in head and "://[" not in head else url


def _search(system: Any, path: str) -> tuple[str, list[str]]:
    """The folder that is free of wildcards, and the files found below it."""
    if system.isdir(path):
        return path.rstrip("/") or "/", _files_below(system, path)
    if not glob.has_magic(path):
        system.info(path)  # Unlike the two questions above, this raises the reason.
        return posixpath.dirname(path), [path]
    found: list[str] = []
    for match, details in system.glob(path, detail=True).items():
        found += _files_below(system, match) if details["type"] == "directory" else [match]
    return posixpath.dirname(re.split(r"[*?\[]", path)[0]), list(set(found))


def _files_below(system: Any, folder: str) -> list[str]:
    # Object stores list a folder's marker as a file.
    return [path for path in system.find(folder) if not path.endswith("/")]


def _sift(names: list[str], *, with_campaigns: bool) -> tuple[list[str], list[str]]:
    """The names to read, and the files or whole folders to pass over."""
    outputs = tuple({found[1] for name in names if (found := _CAMPAIGN_PART.fullmatch(f"/{name}"))})
    parts = ("results/", "progress/", "cuts/", "plans/", "checkpoints/", "_lotcut/")
    written = tuple((output + part)[1:] for output in outputs for part in parts)
    orders = {name.removesuffix("items.csv") for name in names if name.endswith("items.csv")}
    companions = {f"{order}{part}.csv" for order in orders for part in ("bins", "parameters", "defects")}
    kept, passed = [], {}
    for name in names:
        hidden = re.match(r"(.*?/)??(\.|__)[^/]*/?", name, re.DOTALL)
        if name.startswith(written):
            passed[next(folder for folder in written if name.startswith(folder))] = True
        elif hidden:
            passed[hidden[0]] = True
        elif name in companions or (_NO_INSTANCE.fullmatch(posixpath.basename(name)) and not with_campaigns):
            passed[name] = True
        else:
            kept.append(name)
    return kept, list(passed)


def _as_typed(source: str, path: str, root: str) -> str:
    """`root` in the user's spelling, with the host and the credentials that a URL has."""
    below = path.rstrip("/").removeprefix(root.rstrip("/")).lstrip("/")
    typed = source.rstrip("/") if "://" in source else os.path.normpath(source)
    return typed.removesuffix(below) if typed.endswith(below) else root


def _natural_order(name: str) -> tuple[list[int | str], str]:
    pieces = re.split(r"([0-9]+)", name)
    return [int(piece) if index % 2 else piece for index, piece in enumerate(pieces)], name
