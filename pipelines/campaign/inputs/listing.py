"""Finds the instance files of a folder or a glob, on any file system."""

import glob
import os
import posixpath
import re
from collections.abc import Callable
from typing import Any

from lotcut.pipelines.campaign.inputs.walk import HIDDEN, ListingError, files_below, kind_of, matches
from lotcut.pipelines.campaign.storage.failures import missing_bucket, store_error
from lotcut.pipelines.campaign.storage.location import open_url
from lotcut.pipelines.campaign.storage.reader import INSTANCES, STORED_INSTANCE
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
_HIDDEN_PATH = re.compile(rf"(.*?/)??(?={HIDDEN.pattern})[^/]*/?", re.DOTALL)
_STORED_INSTANCE = re.compile(rf"(.*/)?{INSTANCES}/{STORED_INSTANCE.pattern}", re.DOTALL)
_MOST_NAMES_SHOWN = 5


def is_campaign_file(path: str) -> bool:
    return public_url(path).lower().endswith(".toml")


def find_files(source: str, on_note: Callable[[str], None]) -> list[str]:
    """The files of a source in natural order. A file that is named outright is never passed over.

    Raises StoreError if any part of it cannot be listed.
    """
    shown = printable(public_url(source))
    if not source:
        raise InputError("sources: an empty name is no file, folder, glob or URL")
    system, path = open_url(source)
    if source.startswith(("http://", "https://")):
        return [source]
    try:
        system.invalidate_cache()
        kind = kind_of(system, path)
        if kind not in (None, "directory"):
            return [source]
        root, found = _search(system, path, kind)
    except ListingError as error:
        place = _place(source, path, error.args[0])
        raise store_error(error.__cause__ or error, "list", place, system, path) from None
    except Exception as error:
        raise store_error(error, "list", source, system, path) from None
    if not found and kind is None and (bucket := missing_bucket(system, path)):
        raise InputError(f"{shown}: {bucket}")
    if kind is None and not glob.has_magic(path):
        raise InputError(f"{shown}: no such file or folder")
    names = sorted((file.removeprefix(root).lstrip("/") for file in found), key=_natural_order)
    kept, passed = _sift(names, root, with_campaigns=is_campaign_file(source))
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


def _search(system: Any, path: str, kind: str | None) -> tuple[str, set[str]]:
    """The folder that is free of wildcards, and the files found below it."""
    if kind == "directory":
        return path.rstrip("/") or "/", set(files_below(system, path))
    root = posixpath.dirname(re.split(r"[*?\[]", path)[0])
    if not glob.has_magic(path) or (root.strip("/") and kind_of(system, root) != "directory"):
        return root, set()
    return root, set(matches(system, root, path.removeprefix(root).strip("/").split("/")))


def _place(source: str, path: str, folder: str) -> str:
    """A folder that the listing of a source came to, as a path or URL."""
    if source != inner_url(source) or folder == path:
        return source
    return f"{source.partition('://')[0]}://{folder}" if "://" in source else folder


def _sift(names: list[str], root: str, *, with_campaigns: bool) -> tuple[list[str], list[str]]:
    """The names to read, and the files or whole folders to pass over."""
    outputs = tuple({found[1] for name in names if (found := _CAMPAIGN_PART.fullmatch(f"/{name}"))})
    parts = ("results/", "progress/", "cuts/", "plans/", "checkpoints/", "_lotcut/")
    written = tuple((output + part)[1:] for output in outputs for part in parts)
    orders = {name.removesuffix("items.csv") for name in names if name.endswith("items.csv")}
    companions = {f"{order}{part}.csv" for order in orders for part in ("bins", "parameters", "defects")}
    kept, passed = [], {}
    for name in names:
        hidden = _HIDDEN_PATH.match(name)
        if name.startswith(written):
            passed[next(folder for folder in written if name.startswith(folder))] = True
        elif hidden:
            passed[hidden[0]] = True
        elif name in companions or (_NO_INSTANCE.fullmatch(posixpath.basename(name)) and not with_campaigns):
            passed[name] = True
        else:
            kept.append(name)
    # The instances that a campaign has stored are a source only where there is nothing else.
    if own := [name for name in kept if not _STORED_INSTANCE.fullmatch(f"{root}/{name}")]:
        copies = sorted({posixpath.dirname(name) for name in set(kept).difference(own)})
        return own, [*passed, *(posixpath.join(folder, "*.lotcut.json") for folder in copies)]
    return kept, list(passed)


def _as_typed(source: str, path: str, root: str) -> str:
    """`root` in the user's spelling, with the host and the credentials that a URL has."""
    below = path.rstrip("/").removeprefix(root.rstrip("/")).lstrip("/")
    typed = source.rstrip("/") if "://" in source else os.path.normpath(source)
    return typed.removesuffix(below) if typed.endswith(below) else root


def _natural_order(name: str) -> tuple[list[int | str], str]:
    pieces = re.split(r"([0-9]+)", name)
    return [int(piece) if index % 2 else piece for index, piece in enumerate(pieces)], name
