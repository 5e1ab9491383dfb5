#!lua flags=allow-oom
-- A worker that lost its claim may stumble over what has been cleared away. That fails nothing.
local id, step, worker, reason = unpack(ARGV)
if not holds(id, step, worker) then return 0 end

local kind = call('HGET', key('job', id), 'kind')
call('HSET', owner(id), FAILURE[kind], reason)
if kind == 'fit' then end_fit(id, 'failed') else end_job(id) end
return 1
