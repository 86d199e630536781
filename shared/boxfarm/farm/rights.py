"""The rights that the farm's Redis user needs, and finding which of them it lacks."""

import json
from collections.abc import Callable
from typing import Any

from boxfarm.farm.refusals import MissingRightsError

Probe = tuple[str, ...]
"""A command that Redis is asked about, and does not run."""

_KEY = "boxfarm:any"
_KEYS = {
    "~boxfarm:*": _KEY,
    "~boxfarm.*": "boxfarm.any",
    "~_kombu.*": "_kombu.binding.any",
    "~celeryev.*": "celeryev.any",
    "~*.celery.pidbox*": "any.reply.celery.pidbox:1",
}
# Each with as many arguments as it needs; K stands for a key.
_COMMANDS = """
    ping, time, info, multi, exec, evalsha 0 0, script|load 0, unsubscribe, punsubscribe,
    exists K, del K, unlink K, rename K K, expire K 0, pexpire K 0, persist K,
    get K, set K 0, incrby K 0,
    hget K 0, hmget K 0, hgetall K, hset K 0 0, hdel K 0, hincrby K 0 0,
    hincrbyfloat K 0 0, hkeys K, hstrlen K 0,
    lpush K 0, rpush K 0, rpop K, brpop K 0, llen K, lindex K 0, linsert K before 0 0, lpos K 0,
    lrem K 0 0,
    sadd K 0, srem K 0, smembers K,
    zadd K 0 0, zrem K 0, zcard K, zscore K 0, zmscore K 0, zrank K 0, zrange K 0 0,
    zrangebyscore K 0 0, zrevrangebyscore K 0 0, zremrangebyscore K 0 0
"""
_DENIED = """#!lua flags=no-writes
local denied = {}
for index, words in ipairs(cjson.decode(ARGV[1])) do
  local is_known, is_allowed = pcall(redis.acl_check_cmd, unpack(words))
  if is_known and not is_allowed then table.insert(denied, index - 1) end
end
return denied
"""


def check_rights(run: Callable[..., Any], db: int) -> None:
    """Raise an error that names each missing right as ACL SETUSER takes it."""
    keys = {("eval", "", "1", key): rule for rule, key in _KEYS.items()}
    commands, channels = _command_probes(), _channel_probes(db)
    probes = [*keys, *channels, *commands]
    try:
        denied = [probes[index] for index in run("EVAL", _DENIED, 0, json.dumps(probes))]
    except MissingRightsError:
        raise _lacking(["+eval"]) from None
    missing = [keys[probe] for probe in denied if probe in keys]
    # Without the key, every command on it is denied, whatever the right to the command.
    has_key = "~boxfarm:*" not in missing
    missing += _missing_for_channels(channels, denied)
    missing += [commands[p] for p in denied if p in commands and (has_key or _KEY not in p)]
    if missing:
        raise _lacking(missing)


def _command_probes() -> dict[Probe, str]:
    return {
        (*name.split("|"), *(_KEY if word == "K" else word for word in arguments)): f"+{name}"
        for name, *arguments in map(str.split, _COMMANDS.split(","))
    }


def _channel_probes(db: int) -> dict[Probe, str]:
    # Redis lets a user subscribe to a pattern only if a rule spells it the same way.
    events, control = f"/{db}.celeryev/*", f"/{db}.celery.pidbox"
    return {
        ("publish", "boxfarm:any", ""): "&boxfarm:*",
        ("subscribe", "boxfarm:any"): "&boxfarm:*",
        **{("publish", channel, ""): f"&{channel}" for channel in (events, control)},
        **{("psubscribe", channel): f"&{channel}" for channel in (events, control)},
    }


def _missing_for_channels(channels: dict[Probe, str], denied: list[Probe]) -> list[str]:
    """A denial is the command's if another command may use the channel, and else the channel's."""
    usable = {rule for probe, rule in channels.items() if probe not in denied}
    working = {probe[0] for probe in channels if probe not in denied}
    missing = [
        f"+{probe[0]}" if rule in usable and probe[0] not in working else rule
        for probe, rule in channels.items()
        if probe in denied
    ]
    return [*missing, "+@pubsub"] if ("unsubscribe",) in denied else missing


def _lacking(rules: list[str]) -> MissingRightsError:
    return MissingRightsError(
        f"the Redis user lacks rights (NOPERM); grant it {' '.join(dict.fromkeys(rules))}"
    )
