-- The last shard of a round opens the step that sums them up.
local id, step, worker, result, seconds = unpack(ARGV)
if not holds(id, step, worker) then return end

local job = key('job', id)
call('HSET', job, 'result:' .. step, result) -- A full store refuses only a script's first write.
end_step(id, step)
local done = call('HINCRBY', job, 'done', 1)
local spent = add_to(job, 'seconds', seconds)
local shards, to, earlier = unpack(call('HMGET', job, 'shards', 'to', 'earlier_seconds'))
shards, to = tonumber(shards), tonumber(to or 1)

if call('HGET', job, 'kind') == 'fit' then
  -- Later rounds are taken to go at the pace of those so far.
  local left = spent / done * (shards - done)
  local later = to > 0 and ((earlier or 0) + spent + left) * (1 - to) / to or 0
  call('HSET', owner(id), 'work_left', left + math.max(0, later))
  show_progress(id)
end
if done == shards then call('HINCRBY', job, 'open', 1) end
