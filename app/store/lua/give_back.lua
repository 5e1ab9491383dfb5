#!lua flags=allow-oom
-- A worker between steps holds none. If the store thinks otherwise, a reply or a write was lost.
local worker = ARGV[1]

local given = 0
for _, id in ipairs(call('SMEMBERS', key('jobs'))) do
  local held = call('HGETALL', key('claims', id))
  for i = 1, #held, 2 do
    if held[i + 1] == worker then
      call('HSET', key('claims', id), held[i], NOBODY)
      given = given + 1
    end
  end
end
return given
