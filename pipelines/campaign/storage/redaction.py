"""Keeps credentials out of everything that a campaign prints or stores."""

import os
import re
from urllib.parse import unquote

# A password may hold slashes, as keys of S3 do. A port and a path are no password.
_PASSWORD = re.compile(r"(?<=://)[^/:\s]*:(?![0-9]*/|:)([^\s]+)@")
_USER = re.compile(r"(?<=://)[^/\s]*@")
_QUERY = re.compile(r"(://[^\s?]*)\?[^\s'\"]*=[^\s'\"]*?(?=:?(\s|$)|['\"])")
_SECRET_NAME = re.compile("SECRET|TOKEN|PASSWORD|ACCESS_KEY|ACCOUNT_KEY|CONNECTION_STRING|^FSSPEC_.*_KEY$")
#: Hiding a shorter value wherever it occurs would garble ordinary words.
_SHORTEST_SECRET = 8


def public_url(text: str) -> str:
    """The text, with no user, password or query in its URLs."""
    return _QUERY.sub(r"\1", _USER.sub("", _PASSWORD.sub("", text)))


def redact(text: str, *urls: str) -> str:
    """A message from a library, which may quote a secret of the environment or of these URLs."""
    secrets = {value for name, value in os.environ.items() if _SECRET_NAME.search(name.upper())}
    for url in urls:
        values = _PASSWORD.findall(url) + re.findall(r"[?&][^=&]*=([^&]+)", url)
        secrets.update(values, map(unquote, values))
        for login in re.findall(r"://([^/:\s]*:\S+@)", url):
            text = text.replace(login, "")
    text = public_url(text)
    for secret in sorted(secrets, key=len, reverse=True):
        if len(secret) >= _SHORTEST_SECRET:
            text = text.replace(secret, "***")
    return printable(text)


def printable(text: str) -> str:
    """File names may hold bytes that are no text, or codes that a terminal would obey."""
    return "".join(char if char.isprintable() else " " if char.isspace() else "\ufffd" for char in text)
