---@meta term.core

---@class term.core
local core = {}

---@param file file*
---@return boolean
function core.isatty(file) end

return core
