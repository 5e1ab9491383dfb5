local id = ARGV[1]

local next_step, open = unpack(call('HMGET', key('job', id), 'next', 'open'))
if not open or is_resting(id) then return 0 end

local steps, workers = open - next_step, #live_workers()
for _, holder in ipairs(call('HVALS', key('claims', id))) do
  if is_alive(holder) then workers = workers - 1 else steps = steps + 1 end
end
return math.max(0, math.min(steps, workers))
