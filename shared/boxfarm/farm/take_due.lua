#!lua flags=allow-oom
-- Return up to ARGV[1] of the ids that are due in KEYS[1], and make each due again in ARGV[2]
-- seconds. So sweeps share the work, and a job that none can handle does not block the rest.
-- As many from the head of the sorted set KEYS[2], if it is given, fall due within half that time.
local clock = redis.call('TIME')
local now = clock[1] + clock[2] / 1e6
if KEYS[2] then
  for _, id in ipairs(redis.call('ZRANGE', KEYS[2], 0, ARGV[1] - 1)) do
    redis.call('ZADD', KEYS[1], 'LT', now + ARGV[2] / 2, id)
  end
end
local due = redis.call('ZRANGEBYSCORE', KEYS[1], 0, now, 'LIMIT', 0, ARGV[1])
for _, id in ipairs(due) do
  redis.call('ZADD', KEYS[1], now + ARGV[2], id)
end
return due
