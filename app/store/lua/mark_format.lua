#!lua flags=allow-oom
-- Earlier formats are read as they are. The mark keeps earlier releases from what they cannot read.
local format = tonumber(ARGV[1])
local found = tonumber(call('HGET', key('about'), 'format') or 0)
if found < format then call('HSET', key('about'), 'format', format) end
return math.max(found, format)
