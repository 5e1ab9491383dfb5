#!lua flags=allow-oom
-- Plans depend on timing, so only the holder's may stand: shards of two plans would not add up.
-- Steps count on from round to round, so a late shard of an earlier one finds no claim.
local id, step, worker, summary, device, gram, plan, shards, draft, parts, from, to = unpack(ARGV)
if not holds(id, step, worker) then return end

adopt(draft, gram, unpack(bundles_in(parts)))
local job = key('job', id)
for shard = first_step(id), step - 1 do call('HDEL', job, 'result:' .. shard) end
drop_state(job, parts)
add_to(job, 'earlier_seconds', call('HGET', job, 'seconds') or 0)
set_fields(job, {
  plan = plan, shards = shards, draft = draft, parts = parts, from = from, to = to,
  done = 0, seconds = 0, first = step + 1, open = step + 1 + math.max(1, shards),
})
end_step(id, step)
if call('HGET', job, 'kind') ~= 'fit' then return end

if gram ~= '' then drop_linked(owner(id), 'gram') end
set_fields(owner(id), { summary = summary, device = device, gram = gram })
show_progress(id)
