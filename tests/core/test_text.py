"""Secrets in URLs are hidden, and nothing else is."""

import pytest

from satpy_nsmc.core.errors import hide_passwords


@pytest.mark.parametrize(
    "url",
    [
        "ftp://me:{}@host/a",
        "filecache::https://me:{}@host:8080/a@b",
        "https://host/a?api_key={}&day=1",
        "https://host/a?X-Amz-Credential={0}&X-Amz-Signature={0}",
        "https://host/a?day=1&auth={}",
    ],
)
@pytest.mark.parametrize("secret", ["word", "two/words", "a@b"])
def test_a_secret_is_hidden(url, secret):
    assert hide_passwords(url.format(secret)) == url.format("***")


@pytest.mark.parametrize(
    "text",
    ["http://host:8080/a@b", "file://C:/data/a@b", "zip://a.AWX::/data/me@home/a.zip", "http://host/a?day=1", "a:b@c"],
)
def test_other_text_is_kept(text):
    assert hide_passwords(text) == text
