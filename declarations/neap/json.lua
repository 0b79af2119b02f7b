---@meta neap.json

--- Strict JSON.
---@class neap.json
local json = {}

--- What `null` decodes to. It counts as true.
---@type userdata
json.null = nil

--- Gives the value of a JSON text, or raises an error with the position of the fault.
---@param text string
---@return any
function json.decode(text) end

--- Gives compact JSON, with an object's members in the order of `pairs`.
---@param value any
---@return string
function json.encode(value) end

--- Marks `t`, or a new table, as an array.
---@param t? table
---@return table
function json.array(t) end

--- Marks `t`, or a new table, as an object.
---@param t? table
---@return table
function json.object(t) end

return json
