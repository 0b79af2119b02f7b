---@meta system.core

--- The same as `system`.
---@type system
local module

return module
