"""Hands the metrics to Prometheus: served for scraping, or pushed to a Pushgateway."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from functools import partial
from urllib.parse import unquote, urlsplit

from prometheus_client import CollectorRegistry, push_to_gateway, start_http_server
from prometheus_client.exposition import basic_auth_handler

from lotcut.pipelines.campaign.storage.failures import describe
from lotcut.pipelines.campaign.storage.redaction import public_url
from lotcut.solvers import InputError

_PUSH_SECONDS = 5.0
_PUSH_TIMEOUT_SECONDS = 2.0


@contextlib.contextmanager
def serving(registry: CollectorRegistry, host: str, port: int) -> Iterator[str]:
    """Yields the URL. Port 0 takes any free port."""
    try:
        server, _ = start_http_server(port, host, registry)
    except (OSError, UnicodeError) as error:
        raise InputError(f"metrics port: cannot listen on {host}:{port}: {describe(error, '')}") from None
    try:
        yield f"http://{f'[{host}]' if ':' in host else host}:{server.server_port}/metrics"
    finally:
        server.shutdown()
        server.server_close()


@contextlib.contextmanager
def pushing(
    registry: CollectorRegistry,
    url: str,
    group: dict[str, str],
    begun: threading.Event,
    on_note: Callable[[str], None],
) -> Iterator[None]:
    """Pushes now and then, and once more at the end. A gateway that is down stops nothing.

    A push replaces its whole group, so none is made before the run has `begun`: it may yet be refused.
    """
    url = url if "://" in url else f"http://{url}"
    push, ended = _pusher(registry, url, group), threading.Event()

    def work() -> None:
        while not begun.wait(0.05):
            if ended.is_set() and not begun.is_set():
                return
        warned = last = False
        while not last:
            last = ended.is_set()
            try:
                push()
            except Exception as error:  # urllib raises several unrelated kinds.
                if not warned:
                    on_note(f"The Pushgateway at {public_url(url)} took no metrics: {describe(error, url)}")
                warned = True
            ended.wait(_PUSH_SECONDS)

    thread = threading.Thread(target=work, name="lotcut-push", daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join(_PUSH_TIMEOUT_SECONDS)


def _pusher(registry: CollectorRegistry, url: str, group: dict[str, str]) -> Callable[[], None]:
    try:
        parts = urlsplit(url)
        valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        valid = False
    if not valid:
        raise InputError(f"pushgateway: {public_url(url)!r} is no http:// or https:// URL")
    user, password = (part and unquote(part) for part in (parts.username, parts.password))
    handler = partial(basic_auth_handler, username=user, password=password)
    return partial(
        push_to_gateway, public_url(url), "lotcut", registry, group, _PUSH_TIMEOUT_SECONDS, handler
    )
