---@meta term

--- lua-term.
---@class term
local term = {}

---@type term.colors
term.colors = nil

---@type term.cursor
term.cursor = nil

---@param file file*
---@return boolean
function term.isatty(file) end

---@param file? file*
function term.clear(file) end

---@param file? file*
function term.cleareol(file) end

return term
