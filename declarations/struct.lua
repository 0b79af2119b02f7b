---@meta struct

--- Binary records, as in Redis.
---@class struct
local struct = {}

---@param format string
---@param ... any
---@return string
function struct.pack(format, ...) end

--- Gives the fields, and then the position after them.
---@param format string
---@param data string
---@param position? integer
---@return any ...
function struct.unpack(format, data, position) end

---@param format string
---@return integer
function struct.size(format) end

return struct
