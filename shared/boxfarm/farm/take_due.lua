#!lua flags=allow-oom
-- Return up to ARGV[1] of the jobs that are due in KEYS[1], and make each due again in ARGV[2]
-- seconds. So sweeps share the work, and a job that none can handle does not block the rest.
local clock = redis.call('TIME')
local now = clock[1] + clock[2] / 1e6
local due = redis.call('ZRANGEBYSCORE', KEYS[1], 0, now, 'LIMIT', 0, ARGV[1])
for _, job in ipairs(due) do
  redis.call('ZADD', KEYS[1], now + ARGV[2], job)
end
return due
