"""The proxy and the certificates with which to reach an address, as the environment gives them.

Only what bears on that address is read, so a variable meant for others cannot get in the way.
"""

import os
import ssl
from functools import cache
from typing import Any
from urllib.request import getproxies, proxy_bypass

import httpx

from boxfarm.errors import InputError
from boxfarm.settings import is_loopback


def client_options(address: httpx.URL) -> dict[str, Any]:
    """Keywords for a client of httpx."""
    # A context that trusts no one serves for plain HTTP, and saves loading certificates.
    is_plain = address.scheme == "http"
    verify = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT) if is_plain else _trusted()
    return {"trust_env": False, "verify": verify, "proxy": proxy_for(address)}


def proxy_for(address: httpx.URL) -> httpx.Proxy | None:
    proxies = getproxies()
    scheme = next((each for each in (address.scheme, "all") if proxies.get(each)), None)
    if scheme is None or is_loopback(address.host) or proxy_bypass(address.netloc.decode()):
        return None
    url = proxies[scheme] if "://" in proxies[scheme] else f"http://{proxies[scheme]}"
    try:
        # Desktops write socks:// for version 5.
        url = url.replace("socks://", "socks5://", 1)
        return httpx.Proxy(url, ssl_context=_trusted() if url.startswith("https:") else None)
    except InputError:
        raise
    except (ValueError, httpx.InvalidURL):
        # The value may hold a password.
        cause = "it should be an address that starts with http://, https:// or socks5://"
        raise InputError(cause, f"{scheme.upper()}_PROXY") from None


def _trusted() -> ssl.SSLContext:
    return _context(os.environ.get("SSL_CERT_FILE") or None, os.environ.get("SSL_CERT_DIR") or None)


@cache
def _context(file: str | None, folder: str | None) -> ssl.SSLContext:
    if not (file or folder):
        return httpx.create_ssl_context(trust_env=False)
    try:
        return ssl.create_default_context(cafile=file, capath=folder)
    except OSError as error:
        why = "it holds no certificate" if isinstance(error, ssl.SSLError) else error.strerror
        raise InputError(f"{file} cannot be used: {why}", "SSL_CERT_FILE") from None
