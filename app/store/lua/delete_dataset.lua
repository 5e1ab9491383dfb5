#!lua flags=allow-oom
local id = ARGV[1]

local points = call('HGET', key('dataset', id), 'points')
if not points then return 0 end
drop_linked(key('dataset', id), 'ranking')
remove_record('dataset', id)
end_job(id)
release_points(id, points)
call('PUBLISH', key('deleted'), id)
return 1
