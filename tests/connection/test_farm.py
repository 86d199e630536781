"""Whole farms, under the documented rights, while their Redis refuses or fails over."""

import json
import signal
from contextlib import ExitStack, suppress

import httpx
import pytest

from boxfarm.farm.broker import queue_names
from boxfarm.farm.connection import OUTAGES
from boxfarm_cli.supervisor.ports import LOOPBACK, free_port
from tests.connection.servers import ADMIN_PASSWORD, LOGIN, Proxy, Server, certificate
from tests.rig import Rig, answers
from tests.support import two_orders, until

DB = 3
FLOWER_PASSWORD = "petals,sepals"


class WholeFarm(Rig):
    def __init__(self, folder, url):
        super().__init__(folder, redis_url=url, flower_password=FLOWER_PASSWORD)
        self.health_file, self.alive_file = folder / "healthy", folder / "alive"
        self.flower = httpx.Client(
            base_url=f"http://{LOOPBACK}:{free_port()}",
            auth=("boxfarm", FLOWER_PASSWORD),
            trust_env=False,
            timeout=60,
        )

    def start_worker(self):
        files = "--health-file", self.health_file, "--alive-file", self.alive_file
        return self.start("worker", "--workers", 1, *files)

    def start_flower_and_api(self):
        self.start("flower", "--port", self.flower.base_url.port)
        self.api()
        until(lambda: answers(self.flower.base_url.join("/healthcheck")))

    def assert_works(self):
        """The store, Celery's consumer, both of its event senders and Flower all reach Redis."""
        until(lambda: answers(f"{self.url}/readyz"))
        await_touch(self.health_file)

        def flower_sees_a_job():
            job = self.client.submit(two_orders(), portfolio=["greedy"])
            assert self.client.wait(job, timeout=60).objective is not None
            return any(task["state"] == "SUCCESS" for task in tasks())

        def tasks():
            found = self.flower.get("/api/tasks").json()
            return [task for name, task in found.items() if name not in earlier]

        earlier = set(self.flower.get("/api/tasks").json())
        until(flower_sees_a_job)
        assert self.flower.get("/api/queues/length").is_success

    def assert_logs_are_clean(self):
        for child in self.children[1:]:
            assert child.is_alive, child.output()
            for unwanted in "sesame", "open;", ADMIN_PASSWORD, "Traceback":
                assert unwanted not in child.output()

    def close(self):
        super().close()
        self.flower.close()
        self.farm.store.redis.close()


def await_touch(file):
    file.unlink(missing_ok=True)
    until(file.exists, 120)


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    """Behind one address, among settings that are meant for some other Celery."""
    folder = tmp_path_factory.mktemp("farm")
    with ExitStack() as cleanup, pytest.MonkeyPatch.context() as patch:
        servers = [Server(folder, name="redis", db=DB) for _ in range(3)]
        proxy = Proxy(servers[0])
        for each in *servers, proxy:
            cleanup.callback(each.kill)
        farm = WholeFarm(folder, f"{proxy.url}?db={DB}&socket_timeout=4")
        cleanup.callback(farm.close)
        farm.proxy, (_, farm.spare, farm.decoy) = proxy, servers
        farm.decoy.admin.config_resetstat()
        for module in "celeryconfig", "flowerconfig", "stray":
            (folder / f"{module}.py").write_text(f"open({str(folder / 'ran')!r}, 'w')")
        urls = "BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"
        farm.variables |= {
            **{f"CELERY_{name}": f"redis://{LOOPBACK}:{farm.decoy.port}" for name in urls},
            "CELERY_CONFIG_MODULE": "stray",
            "CELERY_LOADER": "stray:Loader",
            "FLOWER_CONF": "stray.py",
            "FLOWER_READ_ONLY": "false",
            "FLOWER_BASIC_AUTH": "other:other",
            "FLOWER_UNAUTHENTICATED_API": "true",
            "FLOWER_UNIX_SOCKET": str(folder / "flower.socket"),
            "FLOWER_PORT": "tcp://flower:5555",
        }
        patch.chdir(folder)
        farm.start_flower_and_api()
        farm.jobs = [
            farm.client.submit(two_orders(), portfolio=["greedy"], priority=priority)
            for priority in (0, 5, 9)
        ]
        farm.before_any_worker = [
            farm.flower.get(page) for page in ("/broker", "/api/queues/length")
        ]
        farm.the_worker = farm.start_worker()
        until(farm.health_file.exists, 120)
        yield farm
        farm.assert_logs_are_clean()


def test_flower_shows_our_queues_before_there_is_a_worker(farm):
    tab, lengths = farm.before_any_worker
    assert all(name in tab.text for name in queue_names(["allocation", "production"]))
    assert sum(queue["messages"] for queue in lengths.json()["active_queues"]) == len(farm.jobs)


def test_settings_meant_for_another_celery_change_nothing(farm):
    farm.assert_works()
    assert not (farm.folder / "ran").exists()
    assert farm.decoy.admin.info("stats")["total_connections_received"] == 0
    assert farm.flower.post("/api/task/revoke/any").status_code == 403
    for login in None, ("other", "other"):
        assert farm.flower.get("/api/tasks", auth=login).status_code == 401


def test_flower_can_inspect_a_worker_and_learns_no_password(farm):
    def inspected():
        workers = farm.flower.get("/api/workers?refresh=1").json()
        return [worker for worker in workers.values() if {"conf", "stats"} <= set(worker)]

    assert "sesame" not in json.dumps(until(inspected)) + farm.flower.get("/broker").text
    denied = [entry["object"] for entry in farm.proxy.server.admin.acl_log(128)]
    assert not [name for name in denied if "celery" in name or "kombu" in name]


def test_a_worker_without_channel_rights_says_so_and_is_alive_but_not_healthy(farm):
    server, channel = farm.proxy.server, f"&/{DB}.celeryev/*"
    server.grant("resetchannels", "&boxfarm:*", f"&/{DB}.celery.pidbox")
    until(lambda: channel in farm.http.get("/readyz").text)
    until(lambda: all(f"grant it {channel}" in child.output() for child in farm.children[1:]))
    await_touch(farm.alive_file)
    farm.health_file.unlink()
    for _ in range(2):
        await_touch(farm.alive_file)
    assert not farm.health_file.exists()
    server.grant(channel)
    farm.assert_works()


def test_a_failed_disk_is_named_to_a_submitter(farm):
    server = farm.proxy.server
    # A snapshot cannot take the place of a folder.
    (obstacle := server.folder / "dump.rdb").unlink(missing_ok=True)
    obstacle.mkdir()
    server.admin.config_set("save", "3600 1")
    server.admin.bgsave()
    until(lambda: "cannot write to its disk" in farm.http.get("/readyz").text)
    answer = farm.http.post("/v1/jobs", json={"instance": two_orders()})
    assert (answer.status_code, "cannot write to its disk" in answer.text) == (503, True)
    until(lambda: "cannot write to its disk" in farm.the_worker.output())
    obstacle.rmdir()
    server.admin.config_set("save", "")
    farm.assert_works()


def test_the_farm_follows_a_failover_behind_one_address(farm):
    old, new = farm.proxy.server, farm.spare
    new.follow(old)
    new.promote()
    old.follow(new)
    until(lambda: "read-only replica" in farm.http.get("/readyz").text)
    farm.proxy.server, farm.spare = new, old
    until(lambda: all(client["user"] != "boxfarm" for client in old.admin.client_list()))
    farm.assert_works()
    assert farm.client.wait(farm.jobs[0]).objective is not None


def test_roles_that_start_before_redis_check_it_on_first_contact(own, tmp_path):
    server = own(Server(tmp_path))
    server.kill()
    settings = server.folder / "redis.conf"
    settings.write_text(settings.read_text().replace("+info", ""))
    with ExitStack() as cleanup:
        cleanup.callback((farm := WholeFarm(tmp_path, server.url)).close)
        farm.variables |= {
            "BOXFARM_FLOWER_PASSWORD": "",
            "FLOWER_UNAUTHENTICATED_API": "true",
            "FLOWER_URL_PREFIX": "flower",
        }
        farm.start("flower", "--port", farm.flower.base_url.port)
        farm.api()
        assert "unavailable" in farm.http.get("/readyz").text
        until(lambda: answers(farm.flower.base_url.join("/flower/broker")))
        assert farm.flower.get("/flower/api/tasks").status_code == 401
        server.start()
        until(lambda: all("grant it +info" in child.output() for child in farm.children[1:]))
        assert "grant it +info" in farm.http.get("/readyz").text
        server.grant("+info")
        assert farm.http.get("/readyz").is_success
        assert queue_names(["allocation"])[0] in farm.flower.get("/flower/broker").text
        farm.assert_logs_are_clean()


def test_the_farm_follows_sentinels_over_tls_when_the_master_freezes(own, client_of, tmp_path):
    tls = certificate(tmp_path)
    old, new = (own(Server(tmp_path, name="redis", tls=tls)) for _ in range(2))
    new.follow(old)
    lines = [
        f"sentinel monitor main {LOOPBACK} {old.port} 1",
        f"sentinel auth-pass main {ADMIN_PASSWORD}",
        "sentinel down-after-milliseconds main 2000",
        "user asker on >asking +sentinel|master",
    ]
    sentinel = own(Server(tmp_path, *lines, name="redis", tls=tls, is_sentinel=True))
    gone = own(Server(tmp_path, name="redis", tls=tls, is_sentinel=True))
    hosts = f"{LOOPBACK}:{gone.port},{LOOPBACK}:{sentinel.port}"
    files = f"ssl_ca_certs={tls}&ssl_certfile={tls}"
    login = "sentinel_username=asker&sentinel_password=asking"
    url = f"rediss+sentinel://{LOGIN}@{hosts}/main?{files}&{login}"
    for wrong, cause in [
        (url.replace("asking", "guess"), "sentinel_password is missing or wrong"),
        (url.replace("/main?", "/other?"), "No such master"),
        (url.replace(f"ssl_ca_certs={tls}&", ""), "certificate is not trusted"),
        (f"rediss://:{ADMIN_PASSWORD}@{LOOPBACK}:{sentinel.port}?{files}", "leads to a Sentinel"),
    ]:
        with pytest.raises(OUTAGES, match=cause):
            client_of(wrong).ping()
    gone.kill()
    with ExitStack() as cleanup:
        cleanup.callback((farm := WholeFarm(tmp_path, url)).close)
        farm.start_worker()
        farm.start_flower_and_api()
        farm.assert_works()
        subscriber = cleanup.enter_context(client_of(url).pubsub(ignore_subscribe_messages=True))
        subscriber.subscribe("boxfarm:news")
        old.process.send_signal(signal.SIGSTOP)

        def hears():
            with suppress(*OUTAGES):
                new.admin.publish("boxfarm:news", "hello")
                return subscriber.get_message(timeout=0.1)

        until(hears)
        farm.assert_works()
        farm.assert_logs_are_clean()
