#!lua flags=allow-oom
local id = call('HGET', key('names'), ARGV[1])
if not id then return 0 end
remove_model(id)
return 1
