#!lua flags=allow-oom
-- Hands out each step to one worker at a time, however many messages there are for the job.
local id, worker = unpack(ARGV)
local job, claims = key('job', id), key('claims', id)
if is_resting(id) then return end

local function lost_workers(step)
  return cjson.decode(call('HGET', job, 'lost:' .. step) or '{}')
end

local function abandoned_step()
  local held = call('HGETALL', claims)
  for i = 1, #held, 2 do
    local step, holder = held[i], held[i + 1]
    -- A worker that asks again has lost the store during its last step.
    if holder == worker or holder == NOBODY then return step end
    if not is_alive(holder) then
      local lost = lost_workers(step)
      lost[holder] = true
      call('HSET', job, 'lost:' .. step, cjson.encode(lost))
      return step
    end
  end
end

local function fresh_step()
  local next_step, open = unpack(call('HMGET', job, 'next', 'open'))
  if not open or next_step == open then return end
  call('HINCRBY', job, 'next', 1)
  return next_step
end

local step = abandoned_step() or fresh_step()
if not step then return end

call('HSET', claims, step, worker)
if call('HGET', key('model', id), 'status') == 'queued' then
  call('HSET', key('model', id), 'status', 'running')
  announce(id)
end

-- After an outage every worker seems dead for a moment. One that has come back did not die.
local deaths = 0
for other in pairs(lost_workers(step)) do
  if other ~= worker and not is_alive(other) then deaths = deaths + 1 end
end

local gram = call('HGET', key('model', id), 'gram') or ''
local reply = { 'step', step, 'deaths', tostring(deaths), 'gram', gram }
local told = { 'kind', 'first', 'shards', 'plan', 'points', 'draft', 'parts', 'needs', 'request_id' }
for _, field in ipairs(told) do
  table.insert(reply, field)
  table.insert(reply, call('HGET', job, field) or '')
end
return reply
