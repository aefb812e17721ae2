import pytest

from lotcut.pipelines.campaign.storage.redaction import public_url, redact


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("s3://key:p@ss@bucket/a?.json", "s3://bucket/a?.json"),
        ("s3://AKIAEXAMPLE:with/slash+x@bucket/out", "s3://bucket/out"),
        ("https://host/a.json?Signature=abc&Expires=1: no such file", "https://host/a.json: no such file"),
        ("zip://a.json::ftp://ann:pw@host/all.zip", "zip://a.json::ftp://host/all.zip"),
        ("s3://bucket/mail@home/a.json", "s3://bucket/mail@home/a.json"),
        ("ftp://host:21/mail@home/a.json", "ftp://host:21/mail@home/a.json"),
        ("orders/a@b?c=d.json", "orders/a@b?c=d.json"),
    ],
)
def test_a_url_loses_its_credentials_and_nothing_else(text, shown):
    assert public_url(text) == shown


def test_secrets_are_hidden_wherever_a_library_quotes_them(monkeypatch):
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "from-environment")
    message = "denied for from-environment, and for open sesame\x1b[2J"
    assert redact(message, "ftp://ann:open%20sesame@host/x") == "denied for ***, and for ***\ufffd[2J"
