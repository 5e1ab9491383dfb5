-- The model and its job appear together, so no crash leaves a queued model that nobody will fit.
local id, once, fingerprint, record, name, dataset, max_jobs, request_id, keep = unpack(ARGV)

local earlier = made_before(once)
if earlier then return earlier end
local points = call('HGET', key('dataset', dataset), 'points')
if not points then return 'no dataset' end
if call('SCARD', key('jobs')) >= tonumber(max_jobs) then return 'busy' end

local made = add_record('model', id, once, fingerprint, record)
set_fields(key('model', id), { status = 'queued', name = name, keep = keep })
call('HSET', key('names'), id, id)
offer_name(id)
add_job(id, { kind = 'fit', dataset = dataset, points = points, request_id = request_id })
return made
