"""Says why a store failed, and tells a refusal from an outage. Each file system has errors of its own."""

import contextlib
import errno
import logging
from collections.abc import Iterator
from typing import Any, Literal

from lotcut.pipelines.campaign.storage.redaction import printable, public_url, redact
from lotcut.solvers import InputError

Action = Literal["list", "read", "write", "delete"]

#: These have no folders, and publish an object only once its upload is complete.
_OBJECT_STORES = {"s3", "gs", "gcs", "abfs", "az", "memory"}
_DONE = {"list": "listed", "read": "read", "write": "written", "delete": "cleaned up"}
_RIGHTS = {
    "s3": {"list": "ListBucket", "read": "GetObject", "write": "PutObject", "delete": "DeleteObject"},
    "gs": {"list": "list", "read": "get", "write": "create", "delete": "delete"},
}
_RIGHT_PREFIXES = {"s3": "s3:", "gs": "storage.objects."}
_BAD_CREDENTIALS = {"ExpiredToken", "InvalidAccessKeyId", "InvalidToken", "SignatureDoesNotMatch"}
_WRONG_PLACE = {errno.EROFS, errno.ENOTDIR, errno.EEXIST}

# Otherwise gcsfs prints a traceback beside the error that it raises.
logging.getLogger("gcsfs").addHandler(logging.NullHandler())


class StoreError(OSError):
    """A source or the campaign's folder cannot be read or written. The message names it and the cause."""

    #: The store answered no, for want of a right or of the place itself.
    refused = False


def protocols(system: Any) -> set[str]:
    return {system.protocol} if isinstance(system.protocol, str) else set(system.protocol)


def is_object_store(system: Any) -> bool:
    return bool(protocols(system) & _OBJECT_STORES)


def describe(error: BaseException, url: str) -> str:
    cause = error.strerror if isinstance(error, OSError) else None
    return redact(cause or f"{type(error).__name__}: {error}", url)


def is_denial(error: BaseException) -> bool:
    """gcsfs raises a bare OSError for status 403, and aiohttp an error with the status."""
    forbidden = type(error) is OSError and str(error).startswith("Forbidden")
    return isinstance(error, PermissionError) or forbidden or getattr(error, "status", None) == 403


def store_error(
    error: BaseException, action: Action, url: str, system: Any = None, path: str = ""
) -> StoreError:
    cause, refused = describe(error, url), True
    if _lacks_credentials(error):
        cause = f"the credentials are missing or wrong ({cause})"
    elif is_denial(error):
        cause = f"the right to {action}{_right(system, action)} is missing ({cause})"
    elif isinstance(error, FileNotFoundError):
        cause = missing_bucket(system, path) or "no such file or folder"
    else:
        refused = isinstance(error, OSError) and error.errno in _WRONG_PLACE
    failure = StoreError(f"{printable(public_url(url))} cannot be {_DONE[action]}: {cause}")
    failure.refused = refused
    return failure


def missing_bucket(system: Any, path: str) -> str | None:
    """A sentence that says so, if the path's bucket does not exist."""
    if system is not None and is_object_store(system) and (bucket := path.partition("/")[0]):
        with contextlib.suppress(Exception):
            try:
                system.invalidate_cache()
                system.info(bucket)
            except FileNotFoundError:
                return f"the bucket {printable(bucket)} does not exist"
    return None


@contextlib.contextmanager
def refusal_as_bad_input(place: str = "") -> Iterator[None]:
    """At the first contact, a refusal means a wrong URL or setting, which no retry mends."""
    try:
        yield
    except StoreError as error:
        if error.refused:
            raise InputError(f"{place}: {error}" if place else str(error)) from None
        raise


def _lacks_credentials(error: BaseException) -> bool:
    answer = getattr(error.__cause__, "response", None)  # s3fs keeps the server's answer there.
    return (
        (isinstance(answer, dict) and answer.get("Error", {}).get("Code") in _BAD_CREDENTIALS)
        or 401 in (getattr(error, "status", None), vars(error).get("code"))
        or type(error).__name__ in ("NoCredentialsError", "PartialCredentialsError")
    )


def _right(system: Any, action: Action) -> str:
    known = protocols(system) & _RIGHTS.keys() if system is not None else ()
    return "".join(f" ({_RIGHT_PREFIXES[store]}{_RIGHTS[store][action]})" for store in known)
