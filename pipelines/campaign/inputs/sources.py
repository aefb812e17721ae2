"""Turns files, folders, globs, URLs and TOML files into a list of instances, each with its settings."""

import glob
import itertools
import json
import os
import posixpath
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from lotcut.pipelines.campaign.inputs.fetching import fetch
from lotcut.pipelines.campaign.inputs.listing import find_files, inner_url, is_campaign_file
from lotcut.pipelines.campaign.inputs.spec import Choices, InstancesSpec, MethodSpec, parse_campaign
from lotcut.pipelines.campaign.storage.location import Url
from lotcut.pipelines.campaign.storage.redaction import printable, public_url
from lotcut.pipelines.campaign.storage.retry import Retry
from lotcut.pipelines.readers import ReadOptions
from lotcut.solvers import InputError
from lotcut.solvers.options import Options

Note = Callable[[str], None]
T = TypeVar("T")


@dataclass(frozen=True)
class Variant:
    """One way to solve an instance: a method, a seed and the limits."""

    options: Options
    label: str
    job_workers: int | None


@dataclass(frozen=True, slots=True)
class Entry:
    """One instance, not yet read."""

    #: A path or URL, or the name of a recipe.
    origin: str
    #: The recipe's settings; None for a file.
    point: dict[str, Any] | None
    class_name: str | None
    read: dict[str, Any]
    variants: tuple[Variant, ...]
    #: Found in a folder or by a glob, as opposed to named outright.
    swept: bool = False

    @property
    def source(self) -> str:
        """Where it comes from, fit to show."""
        if self.point is None:
            return printable(public_url(self.origin))
        return " ".join([self.origin, *_words(self.point)])

    @property
    def file_name(self) -> str:
        return "" if self.point is not None else posixpath.basename(public_url(inner_url(self.origin)))


def list_entries(
    sources: Iterable[Url],
    given: Choices,
    on_note: Note,
    defaults: Choices | None = None,
    retry: Retry | None = None,
) -> list[Entry]:
    """`given` wins over what a TOML file says, and that over `defaults`."""
    defaults, retry = defaults or Choices(), retry or Retry()
    read = defaults.read | given.read
    ReadOptions.parse(read)
    entries: list[Entry] = []
    variants = _variants([defaults], given)
    for source in [os.fspath(source) for source in sources]:
        for path in retry.run(partial(find_files, source, on_note)):
            if is_campaign_file(path):
                entries += _campaign_entries(path, given, defaults, on_note, retry)
            else:
                entries.append(Entry(path, None, _folder_name(path), read, variants, path != source))
    if not entries:
        raise InputError("sources: give at least one file, folder, glob or URL")
    return entries


def _campaign_entries(
    path: str, given: Choices, defaults: Choices, on_note: Note, retry: Retry
) -> Iterator[Entry]:
    place = public_url(path)
    campaign = parse_campaign(fetch(path, retry), place)
    for position, spec in enumerate(campaign.instances):
        variants = _variants([defaults, campaign, spec], given)
        try:
            if spec.recipe is not None:
                yield from _recipe_entries(spec.recipe, spec, variants)
                continue
            read = defaults.read | campaign.read | spec.read | given.read
            ReadOptions.parse(read)
            source = _beside(path, spec.path or "")
            for file in _spread(retry.run(partial(find_files, source, on_note)), spec.first):
                yield Entry(file, None, spec.class_name or _folder_name(file), read, variants, file != source)
        except InputError as error:
            raise InputError(f"{place}: instances[{position}]: {error}") from None


def _recipe_entries(recipe: str, spec: InstancesSpec, variants: tuple[Variant, ...]) -> Iterator[Entry]:
    for values in _spread(list(itertools.product(*spec.grid.values())), spec.first):
        point = dict(zip(spec.grid, values, strict=True))
        default_class = " ".join(_words({key: value for key, value in point.items() if key != "seed"}))
        yield Entry(recipe, point, spec.class_name or default_class or recipe, {}, variants)


def _variants(levels: Sequence[Choices], given: Choices) -> tuple[Variant, ...]:
    inner_first = [given, *reversed(levels)]
    methods = next((level.methods for level in inner_first if level.methods), [MethodSpec()])
    seeds = next((level.seeds for level in inner_first if level.seeds), [0])
    variants = []
    for method, seed in itertools.product(methods, seeds):
        layers: list[Choices | MethodSpec] = [*levels, method, given]
        limits = {key: value for level in layers for key, value in level.limits().items()}
        job_workers = limits.pop("job_workers", None)
        settings = {key: value for level in layers for key, value in level.settings.items()}
        options = Options.parse(limits | {"method": method.method, "seed": seed, "settings": settings})
        variants.append(Variant(options, method.label or _label(method), job_workers))
    return tuple(variants)


def _label(method: MethodSpec) -> str:
    """Tells apart the entries of one `methods` list."""
    limits = method.limits()
    solver = [limits.pop("solver")] if "solver" in limits else []
    return " ".join([method.method, *solver, *_words(limits | method.settings)])


def as_text(value: object) -> str:
    """A setting as one would type it, so that `true` in TOML and on the command line are one job."""
    return value if isinstance(value, str) else json.dumps(value, sort_keys=True, default=str)


def _words(settings: dict[str, Any]) -> list[str]:
    return [f"{key}={as_text(value)}" for key, value in settings.items()]


def _beside(campaign_path: str, path: str) -> str:
    """Fill in ${VARIABLES}, and take a relative path from the TOML file's folder."""

    def variable(found: re.Match[str]) -> str:
        if not os.environ.get(found[1]):
            raise InputError(f"path: the environment variable {found[1]} is not set")
        return os.environ[found[1]]

    from_variable = path.startswith("${")
    path = os.path.expanduser(re.sub(r"\$\{(\w+)\}", variable, path))
    if from_variable or "://" in path or os.path.isabs(path):
        return path
    folder = posixpath.dirname(campaign_path)
    whole = posixpath.join(glob.escape(folder) if glob.has_magic(path) else folder, path)
    scheme, mark, rest = whole.rpartition("://")
    return scheme + mark + posixpath.normpath(rest) if mark else rest


def _spread(rows: Sequence[T], count: int | None) -> Sequence[T]:
    if count is None or count >= len(rows):
        return rows
    return [rows[index * len(rows) // count] for index in range(count)]


def _folder_name(path: str) -> str | None:
    whole = public_url(path) if "://" in path else os.path.abspath(path)
    return printable(posixpath.basename(posixpath.dirname(whole))) or None
