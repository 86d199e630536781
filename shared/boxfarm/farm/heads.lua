#!lua flags=no-writes
-- Return the time, the hash KEYS[1], and the place in KEYS and the next message of each of the
-- other keys that is a list with any.
local heads = {}
for at = 2, #KEYS do
  local message = redis.call('LINDEX', KEYS[at], -1)
  if message then
    heads[#heads + 1] = {at - 2, message}
  end
end
return {redis.call('TIME'), redis.call('HGETALL', KEYS[1]), heads}
