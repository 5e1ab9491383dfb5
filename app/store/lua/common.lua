-- Helpers that come before every script. keys.py shows the layout.

local call = redis.call

local function key(...)
  return 'cvde:' .. table.concat({ ... }, ':')
end

local function now()
  local time = call('TIME')
  return time[1] + time[2] / 1e6
end

local function announce(id)
  call('PUBLISH', key('changes'), id)
end

-- Makes staged bundles permanent. Call it before any other write: a script that fails keeps
-- the writes that it has made.
local function adopt(...)
  for _, bundle in ipairs({ ... }) do
    if bundle ~= '' and call('EXISTS', bundle) == 0 then
      error(redis.error_reply('TRYAGAIN a staged bundle expired before it was adopted'))
    end
  end
  for _, bundle in ipairs({ ... }) do call('PERSIST', bundle) end
end

-- Sets those fields of a hash that are not empty.
local function set_fields(hash, fields)
  for field, value in pairs(fields) do
    if value ~= '' then call('HSET', hash, field, value) end
  end
end

-- Not HINCRBYFLOAT, which some servers log as a command that others do not know.
local function add_to(hash, field, amount)
  local sum = (call('HGET', hash, field) or 0) + amount
  call('HSET', hash, field, sum)
  return sum
end

-- Deletes the keys that these fields of a hash point to, and the fields.
local function drop_linked(hash, ...)
  for _, linked in ipairs(call('HMGET', hash, ...)) do
    if linked then call('DEL', linked) end
  end
  call('HDEL', hash, ...)
end

-- Records

-- What an earlier request with this idempotency key made. Checked in the script that creates,
-- so that two copies of a request in flight at once make one thing.
local function made_before(once)
  if once ~= '' and call('EXISTS', once) == 1 then
    return call('HMGET', once, 'id', 'fingerprint')
  end
end

local function add_record(kind, id, once, fingerprint, record)
  local index = key(kind .. 's')
  local last = tonumber(call('ZRANGE', index, -1, -1, 'WITHSCORES')[2] or 0)
  call('ZADD', index, string.format('%.0f', math.max(now() * 1e6, last + 1)), id)
  set_fields(key(kind, id), { record = record, once = once })
  if once ~= '' then
    call('HSET', once, 'id', id, 'fingerprint', fingerprint)
    call('EXPIRE', once, 24 * 3600)
  end
  return { id, fingerprint }
end

local function remove_record(kind, id)
  local once = call('HGET', key(kind, id), 'once')
  -- The key may have expired and been used again for something else.
  if once and call('HGET', once, 'id') == id then call('DEL', once) end
  call('DEL', key(kind, id))
  call('ZREM', key(kind .. 's'), id)
end

-- Workers

local function is_alive(worker)
  local entry = call('HGET', key('workers'), worker)
  return entry and cjson.decode(entry).expires > now()
    and call('PUBSUB', 'NUMSUB', key('worker', worker))[2] > 0
end

local function live_workers()
  local alive = {}
  for _, worker in ipairs(call('HKEYS', key('workers'))) do
    if is_alive(worker) then table.insert(alive, worker) end
  end
  return alive
end

-- Jobs. Steps below `next` have been handed out; steps below `open` may be.

-- The holder of a step that was given back.
local NOBODY = ''

-- A job has the id of the model or the dataset that it belongs to.
local function owner(id)
  return key(id:sub(1, 1) == 'd' and 'dataset' or 'model', id)
end

-- The field of its owner that holds each kind of job's outcome, and the one for its failure.
local OUTCOME = { fit = 'arrays', calibration = 'scores', ranking = 'ranking' }
local FAILURE = { fit = 'error', calibration = 'calibration_error', ranking = 'ranking_error' }

local function add_job(id, fields)
  call('HSET', key('job', id), 'next', 0, 'open', 1)
  set_fields(key('job', id), fields)
  call('SADD', key('jobs'), id)
end

-- False once the job has ended, or the step went to another worker because this one seemed dead.
local function holds(id, step, worker)
  return call('HGET', key('claims', id), step) == worker
end

local function is_resting(id)
  return tonumber(call('HGET', key('job', id), 'rests_until') or 0) > now()
end

local function end_step(id, step)
  call('HDEL', key('claims', id), step)
  call('HDEL', key('job', id), 'lost:' .. step, 'needs', 'rests_until')
  call('HDEL', owner(id), 'no_room')
end

-- The step of the round's first shard. A job of format 1 has one round, and does not say.
local function first_step(id)
  return tonumber(call('HGET', key('job', id), 'first') or 1)
end

-- Planning a round and summing it up each count as one more shard.
local function show_progress(id)
  local from, to, done, shards = unpack(call('HMGET', key('job', id), 'from', 'to', 'done', 'shards'))
  from, to = tonumber(from or 0), tonumber(to or 1)
  local progress = from + (to - from) * ((done or 0) + 1) / (shards + 2)
  local shown = tonumber(call('HGET', key('model', id), 'progress') or 0)
  call('HSET', key('model', id), 'progress', math.min(1, math.max(shown, progress)))
  announce(id)
end

-- `parts` is JSON: from the names of a state's large arrays to their bundles.
local function bundles_in(parts)
  local bundles = {}
  for _, bundle in pairs(cjson.decode(parts)) do table.insert(bundles, bundle) end
  return bundles
end

-- Deletes the state of a job's round, but for the parts that the next one carries on.
local function drop_state(job, next_parts)
  drop_linked(job, 'draft')
  for _, bundle in ipairs(bundles_in(call('HGET', job, 'parts') or '{}')) do
    if not next_parts:find(bundle, 1, true) then call('DEL', bundle) end
  end
end

-- A dataset's rows stay until it is deleted and no fit is waiting to read them.
local function release_points(dataset, points)
  if call('EXISTS', key('dataset', dataset)) == 1 then return end
  for _, id in ipairs(call('SMEMBERS', key('jobs'))) do
    if call('HGET', key('job', id), 'points') == points then return end
  end
  call('DEL', points)
end

local function end_job(id)
  local job = key('job', id)
  local dataset, points = unpack(call('HMGET', job, 'dataset', 'points'))
  drop_state(job, '{}')
  call('DEL', job, key('claims', id))
  call('SREM', key('jobs'), id)
  call('HDEL', owner(id), 'no_room')
  if dataset then release_points(dataset, points) end
  announce(id)
end

local function end_fit(id, status)
  local model = key('model', id)
  call('HSET', model, 'status', status)
  call('HDEL', model, 'work_left')
  if status ~= 'ready' then drop_linked(model, 'gram') end
  call('HINCRBY', key('about'), status, 1)
  end_job(id)
end

-- Names

-- Marks that a replica may still hold a lease on an old meaning: lookup.py's 10 ms, and a margin.
local function unsettle()
  call('SET', key('unsettled'), '', 'PX', 15)
end

local function remove_model(id)
  local model = key('model', id)
  local name, replaced = unpack(call('HMGET', model, 'name', 'replaced'))
  -- A refit carries the name before it holds it.
  if name and call('HGET', key('names'), name) == id then call('HDEL', key('names'), name) end
  if replaced then call('ZREM', key('replaced'), replaced) end
  call('HDEL', key('names'), id)
  unsettle()
  drop_linked(model, 'arrays', 'gram', 'scores')
  remove_record('model', id)
  end_job(id)
  call('PUBLISH', key('deleted'), id)
end

-- Takes its name and its Gram matrix from a model, and deletes all but the latest `keep` of
-- those that have lost this name. No name holds a tab or a line end.
local function retire(id, name, keep)
  local model, index = key('model', id), key('replaced')
  local entry = string.format('%s\t%020.0f\t%s', name, call('ZSCORE', key('models'), id), id)
  call('HDEL', model, 'name')
  call('HSET', model, 'replaced', entry)
  call('ZADD', index, 0, entry)
  drop_linked(model, 'gram')
  if not keep then return end
  local oldest_first = call('ZRANGE', index, '[' .. name .. '\t', '(' .. name .. '\n', 'BYLEX')
  for i = 1, #oldest_first - keep do remove_model(oldest_first[i]:match('[^\t]*$')) end
end

-- Points a model's name at it, unless that would take the name from a ready model while this
-- one is not ready, or from a later refit that happened to finish first.
local function offer_name(id)
  local name, status, keep = unpack(call('HMGET', key('model', id), 'name', 'status', 'keep'))
  if not name then return end
  local holder = call('HGET', key('names'), name)
  if holder == id then return end
  if holder and call('HGET', key('model', holder), 'status') == 'ready' then
    if status ~= 'ready' then return end
    if call('ZRANK', key('models'), holder) > call('ZRANK', key('models'), id) then
      -- Its caller has yet to hear that it is ready, so it stays until the next refit.
      return retire(id, name)
    end
    retire(holder, name, keep)
  end
  call('HSET', key('names'), name, id)
  if holder then unsettle() end
end

-- The script

