---@meta cjson.safe

--- As `cjson`, but a fault gives nil and a message.
---@class cjson.safe: cjson
local safe = {}

---@param value any
---@return string?
---@return string? message
function safe.encode(value) end

---@param text string
---@return any
---@return string? message
function safe.decode(text) end

---@return cjson.safe
function safe.new() end

return safe
