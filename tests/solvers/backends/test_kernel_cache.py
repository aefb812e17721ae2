"""Machine code is reused wherever it can be read, and never when it is damaged or out of date."""

import contextlib
import importlib
import os
import resource
import signal
import subprocess
import sys
import tempfile

import pytest
from numba.core import config, event

from lotcut.solvers.backends import kernel_cache, kernel_key
from lotcut.solvers.families import PROBLEMS, methods_of
from tests.cluster.support import mounted

KERNEL = """
import tuning
from lotcut.solvers.backends.compiled import compiled
from parts import OFFSET, halved

@compiled("f8(f8)")
def kernel(x):
    return halved(x) * tuning.FACTOR + OFFSET
"""
PARTS = """
import numba

OFFSET = 1

@numba.njit(error_model="python")
def halved(x, by=2.0):
    return x / by
"""
ALL_FAMILIES = """
from lotcut.pipelines.cli.kernels import load_kernels
from lotcut.solvers.families import PROBLEMS

print(any([load_kernels(problem) for problem in PROBLEMS]))
"""


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A folder with one kernel, on a machine with no home and an empty temporary folder."""
    folder = tmp_path / "package"
    folder.mkdir()
    for name, text in {"kernels": KERNEL, "parts": PARTS, "tuning": "FACTOR = 3"}.items():
        (folder / f"{name}.py").write_text(text)
    (tmp_path / "tmp").mkdir()
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(config, "CACHE_DIR", "")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    monkeypatch.setenv("XDG_CACHE_HOME", os.devnull)
    return folder


def run():
    """The kernel's value for 8 after a fresh import, and whether that had to compile."""
    kernel_key._file_digest.cache_clear()
    try:
        with event.install_recorder("numba:compile") as recorder:
            return importlib.import_module("kernels").kernel(8), bool(recorder.buffer)
    finally:
        for name in ("kernels", "parts", "tuning"):
            sys.modules.pop(name, None)


def edit(path, old, new):
    """Neither the size nor the time of the file need change."""
    before = path.stat()
    path.write_text(path.read_text().replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def read_only(folder):
    return mounted(folder, "--bind", "-o", "ro", folder)


@contextlib.contextmanager
def no_room_for_files():
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def test_a_damaged_file_is_replaced(package):
    assert run() == (13, True)
    (path,) = package.glob("__pycache__/*")
    for damage in (lambda _: b"", lambda data: data[:-9], lambda data: data[:999] + bytes(99) + data[1098:]):
        path.write_bytes(damage(path.read_bytes()))
        assert [run(), run()] == [(13, True), (13, False)]


@pytest.mark.parametrize(
    ("file", "old", "new", "value"),
    [
        ("kernels", "+ OFFSET", "- OFFSET", 11),
        ("parts", "x / by", "x * by", 49),
        ("parts", "OFFSET = 1", "OFFSET = 2", 14),
        ("tuning", "3", "4", 17),
    ],
)
def test_an_edit_to_any_file_that_a_kernel_uses_is_noticed(package, file, old, new, value):
    run()
    edit(package / f"{file}.py", old, new)
    assert run() == (value, True)
    assert len(list(package.glob("__pycache__/*"))) == 1


def test_other_flags_and_settings_give_other_code(package, monkeypatch):
    edit(package / "parts.py", '"python"', '__import__("os").environ["ERROR_MODEL"]')
    edit(package / "parts.py", "2.0", "0.0")
    monkeypatch.setenv("ERROR_MODEL", "numpy")
    assert run() == (float("inf"), True)
    monkeypatch.setattr(config, "BOUNDSCHECK", 1)
    assert run() == (float("inf"), True)
    monkeypatch.setenv("ERROR_MODEL", "python")
    with pytest.raises(ZeroDivisionError):
        run()


def test_a_write_that_fails_leaves_no_old_code_in_use(package, caplog):
    run()
    edit(package / "tuning.py", "3", "4")
    kernel_cache._warn_once.cache_clear()
    with no_room_for_files():
        assert run() == (17, True)
    assert "set NUMBA_CACHE_DIR" in caplog.text
    assert run() == (17, True)
    assert not list(package.parent.rglob("*.draft"))


def test_a_read_only_install_with_no_home_compiles_nothing(package):
    run()
    (path,) = package.glob("__pycache__/*")
    assert path.stat().st_mode == (package / "kernels.py").stat().st_mode, "another user could not read it"
    with read_only(package.parent):
        assert run() == (13, False)


def test_what_a_read_only_install_lacks_is_compiled_once_into_a_private_folder(package):
    with read_only(package):
        assert [run(), run()] == [(13, True), (13, False)]
        (private,) = package.parent.glob("tmp/*")
        private.chmod(0o777)
        assert run() == (13, True), "it ran code that anyone could have put there"


def test_numba_cache_dir_comes_first(package, tmp_path, monkeypatch):
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path / "chosen"))
    assert [run(), run()] == [(13, True), (13, False)]
    assert [path.parent.parent.name for path in tmp_path.rglob("*.kernel")] == ["chosen"]


def test_another_process_finds_the_kernels_of_every_family():
    """A key that held an address, or the order of a set, would never be found again."""
    for problem in PROBLEMS:
        methods_of(problem)
    assert subprocess.check_output([sys.executable, "-c", ALL_FAMILIES], text=True) == "False\n"
