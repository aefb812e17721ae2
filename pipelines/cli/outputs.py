"""Files that a command writes: refused before the work if they cannot be, and never left half written."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from lotcut.solvers import InputError


@dataclass(frozen=True)
class Output:
    option: str
    path: Path

    @property
    def ending(self) -> str:
        return self.path.suffix.lower()

    def require_writable(self, keep: Iterable[str | Path] = ()) -> None:
        """`keep` are the files that the command reads or writes besides."""
        if any(_same_file(self.path, other) for other in keep):
            raise self._error("this command also uses that file; choose another name")
        if os.path.isdir(self.path):
            raise self._error("is a folder; give a file name")
        if os.path.exists(self.path) and not os.access(self.path, os.W_OK):
            raise self._error("is read-only")
        if not self._is_stream():
            self._attempt(lambda draft: draft.touch(), publish=False)

    def write(self, make: Callable[[Path], object]) -> None:
        """`make` writes a draft with the same name, which takes the file's place once it is whole."""
        self._attempt(make, publish=True)

    def write_text(self, text: str) -> None:
        self.write(lambda draft: draft.write_text(text, encoding="utf-8"))

    def _attempt(self, make: Callable[[Path], object], *, publish: bool) -> None:
        target = Path(os.path.realpath(self.path))
        beside = None if self._is_stream() else target.parent
        try:
            with tempfile.TemporaryDirectory(prefix=".lotcut-", dir=beside) as folder:
                draft = Path(folder, self.path.name)
                make(draft)
                if publish:
                    self._publish(draft, target)
        except FileNotFoundError:
            raise self._error("its folder does not exist") from None
        except OSError as error:
            raise self._error(f"cannot be written: {error.strerror or error}") from None

    def _publish(self, draft: Path, target: Path) -> None:
        if self._is_stream():
            self.path.write_bytes(draft.read_bytes())
            return
        if target.exists():
            shutil.copymode(target, draft)
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        draft.replace(target)

    def _is_stream(self) -> bool:
        """A device or a pipe is written to, never replaced."""
        return os.path.exists(self.path) and not os.path.isfile(self.path)

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self.option} {self.path}: {cause}")


def write_text_to(option: str, target: str, text: str) -> None:
    """`target` is a path or an fsspec URL."""
    if "://" in target.removeprefix("file://"):
        from lotcut.pipelines.campaign.storage.failures import refusal_as_bad_input
        from lotcut.pipelines.campaign.storage.location import write_file

        with refusal_as_bad_input(option):
            write_file(target, text.encode())
    else:
        output = Output(option, Path(target.removeprefix("file://")))
        output.require_writable()
        output.write_text(text)


def _same_file(first: Path, second: str | Path) -> bool:
    if os.path.exists(first) and os.path.exists(second):
        return os.path.isfile(first) and os.path.samefile(first, second)
    return os.path.realpath(first) == os.path.realpath(second)
