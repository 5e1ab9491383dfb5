#!lua flags=allow-oom
-- Gives a step back, and rests the job so that it holds no worker while it waits.
local id, step, worker, reason, needs, seconds = unpack(ARGV)
if not holds(id, step, worker) then return end

local job = key('job', id)
call('HSET', key('claims', id), step, NOBODY)
call('HSET', job, 'needs', needs, 'rests_until', now() + seconds)
-- It can be recomputed, and its room may be all that the fit lacks.
if call('HGET', job, 'kind') == 'fit' then drop_linked(owner(id), 'gram') end
call('HDEL', owner(id), 'work_left')
call('HSET', owner(id), 'no_room', reason)
announce(id)
