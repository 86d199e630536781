"""Reading BOXFARM_REDIS_URL, and keeping its passwords to itself."""

import json
import logging
import os

import pytest
import redis

from boxfarm.errors import InputError
from boxfarm.logs import JsonFormatter
from boxfarm.redis_url import parse_redis_url
from boxfarm.settings import load_settings
from boxfarm_cli.supervisor.ports import free_port
from tests.support import boxfarm


@pytest.mark.parametrize(
    ("url", "shown", "password"),
    [
        ("redis://cache", "redis://cache:6379/0", None),
        ("redis://:a;b@c[d+e%2F@cache:1/2", "redis://cache:1/2", "a;b@c[d+e/"),
        ("rediss://me:a:b@[::1]?db=3&ssl_cert_reqs=CERT_NONE", "rediss://me@[::1]:6379/3", "a:b"),
        ("redis+sentinel://:a,b@one,two:2/m/4", "redis+sentinel://one:26379,two:2/m/4", "a,b"),
    ],
)
def test_a_url_is_read_and_shown_without_its_password(url, shown, password):
    address = parse_redis_url(url)
    assert (str(address), address.login["password"]) == (shown, password)


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("amqp://:secret@cache", "should start with redis://"),
        ("redis://cache?socket_timeot=1", "unknown parameter 'socket_timeot'"),
        ("redis://:secret@cache?password=secret", "gives the password twice"),
        ("redis://cache?socket_timeout=nan", "socket_timeout should be a number of seconds"),
        ("redis://cache?db=1&db=1", "db twice"),
        ("redis://cache/1?db=2", "one database in its path and another"),
        ("redis://cache/first", "a database's number"),
        ("redis://cache:70000", "is not an address"),
        ("redis://cache?ssl_ca_certs=ca.pem", "ssl_ca_certs needs TLS"),
        ("redis://cache?sentinel_password=secret", "needs redis+sentinel://"),
        ("redis://one,two", "several hosts"),
        ("redis+sentinel://one,two", "should name the master"),
        ("redis+sentinel://one/m?sentinel_password=a&secret", "write & as %26"),
        *((f"redis://:12{sign}secret@cache", "percent-encode") for sign in "/?#"),
    ],
)
def test_a_bad_url_is_refused_at_start(monkeypatch, url, cause):
    monkeypatch.setenv("BOXFARM_REDIS_URL", url)
    with pytest.raises(InputError, match="BOXFARM_REDIS_URL") as refusal:
        load_settings()
    assert cause in str(refusal.value)
    assert "secret" not in str(refusal.value)


def test_a_missing_certificate_is_named_at_start(tmp_path):
    url = f"rediss://127.0.0.1:{free_port()}?ssl_ca_certs={tmp_path}/ca.pem"
    done = boxfarm("api", "--port", 0, env=os.environ | {"BOXFARM_REDIS_URL": url}, timeout=60)
    assert (done.returncode, "ssl_ca_certs: cannot read" in done.stderr) == (2, True)


def test_logs_hold_neither_passwords_nor_an_outages_traceback():
    url = 'rediss+sentinel://me:a;secret"@secret@one/m?sentinel_password=secret&db=1'
    error = redis.ConnectionError(url)
    record = logging.makeLogRecord({"msg": url, "exc_info": (type(error), error, None)})
    line = json.loads(JsonFormatter("api").format(record))
    masked = "rediss+sentinel://me:***@one/m?sentinel_password=***&db=1"
    assert line["message"] == line["exception"] == masked


def test_the_login_may_be_given_as_parameters():
    address = parse_redis_url("redis://127.0.0.1/0?username=ana&password=a%26b")
    assert address.login == {"username": "ana", "password": "a&b"}
