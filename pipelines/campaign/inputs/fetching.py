"""Gets the bytes of sources. A failed fetch is the store's fault, and never becomes a row.

A job's id comes from its content and decides its shard. A shard that went on without the content would
leave the job to the others, which leave it to that shard.
"""

from lotcut.pipelines.campaign.storage.failures import store_error
from lotcut.pipelines.campaign.storage.location import open_url
from lotcut.pipelines.campaign.storage.retry import Retry
from lotcut.pipelines.readers import load
from lotcut.solvers import InputError


def fetch(location: str, retry: Retry, *, may_be_absent: bool = False) -> bytes:
    """Raises InputError for what every shard would find, such as a file that is too large."""
    lasting = (InputError, IsADirectoryError, *([FileNotFoundError] if may_be_absent else []))

    def attempt() -> bytes:
        try:
            return load(location)
        except InputError as error:
            if error.__cause__ is None or isinstance(error.__cause__, lasting):
                raise
            system, path = open_url(location)
            system.invalidate_cache()  # It may hold the size of a file that has been replaced.
            raise store_error(error.__cause__, "read", location, system, path) from None

    return retry.run(attempt)


class Companions:
    """Fetches the further files that a reader asks for, and remembers what the reader may not hide."""

    def __init__(self, retry: Retry, stock_file: str | None) -> None:
        self._retry, self._stock_file = retry, stock_file
        self._fault: Exception | None = None

    def __call__(self, location: str) -> bytes:
        try:
            return fetch(location, self._retry, may_be_absent=True)
        except InputError as error:
            if location == self._stock_file:
                self._fault = InputError(f"stock_file: {error}")
            raise
        except Exception as error:
            self._fault = error
            raise

    def require_fetched(self) -> None:
        if self._fault:
            raise self._fault
