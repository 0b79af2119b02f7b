---@meta cmsgpack.safe

--- As `cmsgpack`, but a fault gives nil and a message.
---@class cmsgpack.safe: cmsgpack
local safe = {}

---@param ... any
---@return string?
---@return string? message
function safe.pack(...) end

return safe
