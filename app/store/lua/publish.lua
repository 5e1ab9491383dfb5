#!lua flags=allow-oom
-- The arrays, the status and the name change together: no reader meets half a model, and a
-- name never points at nothing.
local id, step, worker, summary, device, gram, outcome = unpack(ARGV)
if not holds(id, step, worker) then return end

adopt(outcome, gram)
local kind = call('HGET', key('job', id), 'kind')
call('HSET', owner(id), OUTCOME[kind], outcome)
if kind ~= 'fit' then return end_job(id) end

if gram ~= '' then drop_linked(owner(id), 'gram') end
set_fields(owner(id), { summary = summary, device = device, gram = gram, progress = 1 })
end_fit(id, 'ready')
offer_name(id)
