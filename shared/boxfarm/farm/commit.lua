#!lua flags=allow-oom
-- Run a list of commands if the hash KEYS[1] is still at the revision ARGV[1] ('' for no hash).
-- Each command is its length, then its words. The flag lets accepted jobs finish in a full Redis.
if (redis.call('HGET', KEYS[1], 'revision') or '') ~= ARGV[1] then
  return 0
end
local at = 2
while at <= #ARGV do
  local length = tonumber(ARGV[at])
  redis.call(unpack(ARGV, at + 1, at + length))
  at = at + length + 1
end
return 1
