"""Asking the Sentinels where the master is."""

from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from boxfarm.farm.refusals import NoMasterError
from boxfarm.redis_url import Host, RedisAddress

# The Sentinel that last knew the master is asked first, so a dead one delays only one search.
_last_to_know: dict[RedisAddress, Host] = {}


def find_master(address: RedisAddress) -> Host:
    """redis-py's own search reorders a list that threads share, and can lose a Sentinel."""
    causes = []
    for host in sorted(address.hosts, key=lambda host: host != _last_to_know.get(address)):
        try:
            master = _ask(host, address)
        except redis.AuthenticationError:
            causes.append("sentinel_password is missing or wrong")
        except redis.ResponseError as error:
            causes.append(str(error))
        except redis.RedisError as error:
            is_untrusted = "CERTIFICATE_VERIFY_FAILED" in str(error)
            causes.append("a certificate is not trusted" if is_untrusted else "one does not answer")
        else:
            if not master["is_sdown"]:
                _last_to_know[address] = host
                return master["ip"], master["port"]
            causes.append("it is down")
    reasons = "; ".join(dict.fromkeys(causes))
    raise NoMasterError(f"no Sentinel gives the Redis master {address.master!r}: {reasons}")


def _ask(host: Host, address: RedisAddress) -> Any:
    options: dict[str, Any] = {**address.socket_options, **address.sentinel_login}
    options["socket_timeout"] = options["socket_connect_timeout"]
    sentinel: Any = redis.Redis(*host, ssl=address.is_tls, retry=Retry(NoBackoff(), 0), **options)
    with sentinel:
        return sentinel.execute_command("SENTINEL MASTER", address.master)
