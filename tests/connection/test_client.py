"""The store's client against servers that refuse, move or lie behind a slow link."""

import signal
from contextlib import suppress

import psutil
import pytest
import redis

from boxfarm.farm.connection import OUTAGES
from boxfarm.farm.server import check_writable
from tests.connection.servers import PASSWORD, Proxy, Server, documented_rights
from tests.support import until

WRITE = "#!lua flags=allow-oom\nreturn redis.call('INCR', KEYS[1])"


@pytest.fixture(params=["redis", "valkey"])
def server(request, own, tmp_path):
    return own(Server(tmp_path, name=request.param))


def refusal(action):
    """The message of the outage that the action meets, if any."""
    try:
        action()
    except OUTAGES as error:
        return str(error)
    return ""


def writes(client):
    return [
        lambda: client.set("boxfarm:a", 1),
        lambda: client.pipeline().set("boxfarm:a", 1).execute(),
        lambda: client.pipeline(transaction=False).set("boxfarm:a", 1).execute(),
        lambda: client.eval(WRITE, 1, "boxfarm:a"),
        lambda: client.pipeline().eval("return redis.call('SET', 'boxfarm:a', 1)", 0).execute(),
        lambda: check_writable(client),
    ]


def test_missing_rights_are_named_as_they_would_be_granted(server, client_of):
    rights = documented_rights()
    patterns = [rule for rule in rights if rule[0] in "~&"]
    commands = ["info", "time", "eval", "evalsha", "brpop", "hset", "publish", "psubscribe"]
    cases = [([each for each in rights if each != rule], rule) for rule in patterns]
    cases += [([*rights, f"-{command}"], f"+{command}") for command in commands]
    cases += [([*rights, "resetchannels", "-info"], " ".join([*patterns[-3:], "+info"]))]
    for rules, missing in cases:
        server.grant("reset", *rules)
        assert refusal(client_of(server.url).ping).partition("grant it ")[2] == missing
    server.grant("reset", *rights)
    assert client_of(server.url).ping()


def test_a_right_withdrawn_later_is_named_and_logged(server, client_of, caplog, monkeypatch):
    monkeypatch.setattr("boxfarm.farm.refusals._last_logged", {})
    client = client_of(server.url)
    server.grant("-incr", "-append")
    assert "NOPERM" in refusal(lambda: client.eval(WRITE, 1, "boxfarm:a"))
    assert "'append'" in refusal(lambda: client.append("boxfarm:a", 1))
    assert "'append'" in caplog.text


def test_a_wrong_password_or_database_is_named(server, client_of):
    for url in server.url.replace(PASSWORD, "guess"), f"redis://127.0.0.1:{server.port}":
        assert "user name or password" in refusal(client_of(url).ping)
    assert "no database" in refusal(client_of(f"{server.url}/99").ping)


def test_a_demoted_master_is_an_outage(server, client_of, own, tmp_path):
    clients = [client_of(server.url) for _ in writes(None)]
    assert all(client.ping() for client in clients)
    server.admin.replicaof("127.0.0.1", own(Server(tmp_path)).port)
    for index, client in enumerate(clients):
        assert "read-only replica" in refusal(writes(client)[index])


def test_too_few_replicas_are_not_ready_but_full_memory_is(server, client_of):
    client = client_of(server.url)
    server.admin.config_set("min-replicas-to-write", 1)
    assert all("too few replicas" in refusal(write) for write in writes(client))
    server.admin.config_set("min-replicas-to-write", 0, "maxmemory", 1)
    check_writable(client)
    with pytest.raises(redis.OutOfMemoryError):
        client.set("boxfarm:a", 1)


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_FSIZE"), reason="needs Linux")
def test_a_disk_that_takes_no_more_is_named_and_can_still_be_read(own, client_of, tmp_path):

    server = own(Server(tmp_path, "appendonly yes", "appendfsync everysec"))
    process, client = psutil.Process(server.process.pid), client_of(server.url)
    process.rlimit(psutil.RLIMIT_FSIZE, (100_000, psutil.RLIM_INFINITY))
    client.set("boxfarm:large", bytes(200_000))
    until(lambda: refusal(lambda: check_writable(client)))
    for write in writes(client):
        assert refusal(write) == "Redis cannot write to its disk (MISCONF): No space left on device"
    assert client_of(server.url).exists("boxfarm:large")
    process.rlimit(psutil.RLIMIT_FSIZE, (psutil.RLIM_INFINITY, psutil.RLIM_INFINITY))
    until(lambda: not refusal(lambda: check_writable(client)))


def test_connections_leave_an_old_master_that_tells_them_nothing(own, client_of, tmp_path):
    old, new = own(Server(tmp_path)), own(Server(tmp_path))
    proxy = own(Proxy(old))
    client = client_of(proxy.url)
    with client.pubsub(ignore_subscribe_messages=True) as subscriber:
        subscriber.subscribe("boxfarm:news")
        client.set("boxfarm:a", "old")
        proxy.server = new

        def hears():
            new.admin.publish("boxfarm:news", "hello")
            with suppress(*OUTAGES):
                return subscriber.get_message(timeout=0.1)

        assert until(hears)["data"] == b"hello"
    until(lambda: client.get("boxfarm:a") is None)


def test_the_timeout_is_for_a_link_that_makes_no_progress(own, client_of, tmp_path):
    server = own(Server(tmp_path))
    # Each way takes twice the timeout, as would emptying a socket's buffer at the default size.
    proxy = own(Proxy(server, bytes_per_second=2_000_000))
    client, data = client_of(f"{proxy.url}?socket_timeout=1"), bytes(4_000_000)
    client.set("boxfarm:large", data)
    assert client.get("boxfarm:large") == data
    server.process.send_signal(signal.SIGSTOP)
    with pytest.raises(redis.TimeoutError):
        client.set("boxfarm:large", data * 4)
