"""How the client reaches a farm. Every server and proxy here is the test's own, on loopback."""

import shutil
import ssl
import subprocess

import httpx
import pytest

from boxfarm import Client, FarmError, InputError
from boxfarm.connection import Connection
from boxfarm.io.http import proxy_for
from tests.receiver import Receiver

FAR = "http://farm.invalid"


def no_jobs(_request):
    return 200, {}, b'{"jobs": [], "next": null}'


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    for name in "ALL_PROXY", "HTTP_PROXY", "HTTPS_PROXY", "NO_PROXY":
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.lower(), raising=False)
    for name in "SSL_CERT_FILE", "SSL_CERT_DIR":
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize("character", ["\u2028", "\u2029", "\x85"])
def test_an_event_may_hold_any_character(character):
    data = f' "a{character}b"'.encode()
    with Receiver(lambda _: (200, {}, b"data:%b\n\n" % data)) as server:
        assert next(Connection(server.url, None, 0).events("/")) == data


def test_all_proxy_is_used_but_not_for_loopback(monkeypatch):
    with Receiver(no_jobs) as proxy, Receiver(no_jobs) as farm:
        monkeypatch.setenv("ALL_PROXY", proxy.url)
        assert list(Client(farm.url).jobs()) == list(Client(FAR, patience=0).jobs()) == []
        assert [request.path for request in proxy.received] == [f"{FAR}/v1/jobs"]
    with pytest.raises(FarmError, match=f"through the proxy {proxy.host}"):
        list(Client(FAR, patience=0).jobs())


def test_only_the_proxy_for_the_address_is_read(monkeypatch):
    monkeypatch.setenv("ALL_PROXY", "socks://127.0.0.1:1")
    assert proxy_for(httpx.URL(FAR)).url.scheme == "socks5"
    Client(FAR).close()
    monkeypatch.setenv("ALL_PROXY", "gopher://user:secret@127.0.0.1:1")
    with pytest.raises(InputError, match=r"^ALL_PROXY: it should be") as refusal:
        Client(FAR)
    assert "secret" not in str(refusal.value)
    monkeypatch.setenv("NO_PROXY", ".invalid")
    assert proxy_for(httpx.URL(FAR)) is None


@pytest.mark.skipif(not shutil.which("openssl"), reason="it makes a certificate with openssl")
def test_ssl_cert_file_counts_on_loopback_and_only_for_https(tmp_path, monkeypatch):
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    make = (
        "openssl req -x509 -newkey ed25519 -nodes -subj /CN=x -addext subjectAltName=IP:127.0.0.1"
    )
    subprocess.run([*make.split(), "-keyout", key, "-out", certificate], check=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    with Receiver(no_jobs, tls) as secure, Receiver(no_jobs) as plain:
        with pytest.raises(FarmError, match=r"is not trusted .*SSL_CERT_FILE"):
            list(Client(secure.url).jobs())
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        assert list(Client(secure.url).jobs()) == []
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "missing.pem"))
        assert list(Client(plain.url).jobs()) == []
        with pytest.raises(InputError, match=r"SSL_CERT_FILE: .*No such file"):
            Client(secure.url)
