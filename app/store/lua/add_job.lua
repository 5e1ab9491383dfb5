-- However many callers ask at once, one calibration or ranking runs.
local id, kind, max_jobs, request_id = unpack(ARGV)

if call('EXISTS', owner(id)) == 0 then return 'no owner' end
if call('HEXISTS', owner(id), OUTCOME[kind]) == 1 or call('EXISTS', key('job', id)) == 1 then
  return
end
if call('SCARD', key('jobs')) >= tonumber(max_jobs) then return 'busy' end

local points = call('HGET', owner(id), 'points') or ''
add_job(id, { kind = kind, points = points, request_id = request_id })
call('HDEL', owner(id), FAILURE[kind])
