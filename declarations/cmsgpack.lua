---@meta cmsgpack

--- MessagePack, as in Redis.
---@class cmsgpack
local cmsgpack = {}

---@type string
cmsgpack._NAME = nil

---@type string
cmsgpack._VERSION = nil

---@param ... any
---@return string
function cmsgpack.pack(...) end

---@param data string
---@return any ...
function cmsgpack.unpack(data) end

--- Gives the offset of the next value, or -1 at the end, and then one value.
---@param data string
---@param offset? integer
---@return integer offset
---@return any
function cmsgpack.unpack_one(data, offset) end

--- As `unpack_one`, for up to `count` values.
---@param data string
---@param count integer
---@param offset? integer
---@return integer offset
---@return any ...
function cmsgpack.unpack_limit(data, count, offset) end

return cmsgpack
