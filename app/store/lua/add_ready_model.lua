local id, once, fingerprint, record, name, arrays, summary, keep = unpack(ARGV)

local earlier = made_before(once)
if earlier then return earlier end

adopt(arrays)
local made = add_record('model', id, once, fingerprint, record)
set_fields(key('model', id), {
  status = 'ready', progress = 1, name = name, arrays = arrays, summary = summary, keep = keep,
})
call('HSET', key('names'), id, id)
offer_name(id)
return made
