"""What the service asks of its Redis user. Checked at start, so that no job meets a refusal."""

import json

from redis import Redis

_KEY = "cvde:probe"

COMMANDS = (
    *("evalsha 0 0", "script load 0", "info", "time", "ping", "multi", "exec"),
    *("del KEY", "exists KEY", "expire KEY 1", "persist KEY", "ttl KEY", "keys KEY", "set KEY 0"),
    *("hdel KEY 0", "hexists KEY 0", "hget KEY 0", "hgetall KEY", "hincrby KEY 0 0", "hkeys KEY"),
    *("hlen KEY", "hmget KEY 0", "hset KEY 0 0", "hvals KEY"),
    *("lpop KEY", "lrange KEY 0 0", "rpush KEY 0"),
    *("sadd KEY 0", "scard KEY", "smembers KEY", "srem KEY 0"),
    *("zadd KEY 0 0", "zcard KEY", "zrange KEY 0 0", "zrangebyscore KEY 0 0", "zrank KEY 0"),
    *("zrem KEY 0", "zrevrangebyscore KEY 0 0", "zscore KEY 0"),
    *("publish KEY 0", "subscribe KEY", "pubsub numsub KEY"),
)
"""Each with arguments of the right kind. None is run."""

# With no-writes it runs on a replica and in a full store too.
_REFUSED = """#!lua flags=no-writes
local refused = {}
for _, command in ipairs(cjson.decode(ARGV[1])) do
  if not redis.acl_check_cmd(unpack(command)) then table.insert(refused, command[1]) end
end
return refused
"""


def refused_commands(redis: Redis) -> list[str]:
    commands = [each.replace("KEY", _KEY).split() for each in COMMANDS]
    refused = redis.register_script(_REFUSED)(args=[json.dumps(commands)])
    return [name.decode().upper() for name in refused]
