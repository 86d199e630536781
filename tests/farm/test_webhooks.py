"""Webhooks, against a receiver on loopback and the standard's own verifier."""

import base64

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from boxfarm import InputError
from tests.receiver import Receiver
from tests.rig import Rig
from tests.support import two_orders, until

SECRET, OLD_SECRET, WRONG_SECRET = (
    f"whsec_{base64.b64encode(bytes([n] * 32)).decode()}" for n in range(3)
)


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    """The receiver answers each path with the status that `statuses` has for it, or 204."""
    statuses = {}

    def answer(request):
        return statuses.get(request.path, 204), {"Location": f"{unlisted.url}/moved"}, b""

    with Receiver(answer) as receiver, Receiver(answer) as unlisted:
        settings = {"webhook_hosts": receiver.host, "webhook_secret": f"{SECRET},{OLD_SECRET}"}
        rig = Rig(tmp_path_factory.mktemp("webhooks"), **settings)
        rig.process = rig.api()
        rig.receiver, rig.unlisted, rig.statuses = receiver, unlisted, statuses
        yield rig
        rig.close()


def sent_to(farm, path):
    return [request for request in farm.receiver.received if request.path == path]


def end_a_job(farm, path):
    return farm.client.cancel(farm.client.submit(two_orders(), webhook=farm.receiver.url + path))


def test_each_job_of_a_batch_is_told_with_a_signature(farm):
    url = f"{farm.receiver.url}/signed"
    batch = farm.client.submit_batch([two_orders()] * 2, webhook=url, tags=["Zoë"], deadline=0.1)
    until(lambda: len(sent_to(farm, "/signed")) == 2)
    events = {}
    for _, headers, body in sent_to(farm, "/signed"):
        event = Webhook(SECRET).verify(body, headers)
        events[event["data"]["id"]] = event["type"], event["data"]["tags"]
        assert Webhook(OLD_SECRET).verify(body, headers) == event
        with pytest.raises(WebhookVerificationError):
            Webhook(WRONG_SECRET).verify(body, headers)
    assert events == {job.id: ("job.done", ["Zoë"]) for job in batch.jobs}


def test_a_webhook_is_retried_through_a_restart_and_outlasts_its_job(farm):
    farm.statuses["/flaky"] = 503
    retried, delivered = farm.tally("webhooks retried"), farm.tally("webhooks delivered")
    farm.client.delete(end_a_job(farm, "/flaky"))
    until(lambda: farm.tally("webhooks retried") > retried)
    farm.process.kill(), farm.redis.kill()
    del farm.statuses["/flaky"]
    farm.restart_redis()
    farm.process = farm.api()
    until(lambda: farm.tally("webhooks delivered") > delivered)
    first, *_, last = sent_to(farm, "/flaky")
    assert (first.headers["webhook-id"], first.body) == (last.headers["webhook-id"], last.body)
    assert Webhook(SECRET).verify(last.body, last.headers)["type"] == "job.cancelled"
    assert not farm.farm.store.redis.keys("boxfarm:webhook*")


def test_a_redirect_is_not_followed_and_gone_is_final(farm):
    farm.statuses["/moved"] = 307
    end_a_job(farm, "/moved")
    until(lambda: "answered with 307" in farm.process.output())
    farm.statuses["/moved"] = 410
    until(lambda: farm.tally("webhooks given_up") == 1)
    assert not farm.unlisted.received


def test_only_a_listed_host_is_accepted(farm):
    listed, other = farm.receiver.host, farm.unlisted.host
    for url in f"http://{other}/", f"http://{listed}@{other}/", f"ftp://{listed}/", "", "http://[":
        with pytest.raises(InputError, match=r"^webhook: "):
            farm.client.submit(two_orders(), webhook=url)
