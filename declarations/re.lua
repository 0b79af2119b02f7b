---@meta re

--- Patterns of LPeg, written as text.
---@class re
local re = {}

---@param pattern string|lpeg.Pattern
---@param definitions? table
---@return lpeg.Pattern
function re.compile(pattern, definitions) end

---@param subject string
---@param pattern string|lpeg.Pattern
---@param init? integer
---@return any ...
function re.match(subject, pattern, init) end

---@param subject string
---@param pattern string|lpeg.Pattern
---@param init? integer
---@return integer? first
---@return integer? last
function re.find(subject, pattern, init) end

---@param subject string
---@param pattern string|lpeg.Pattern
---@param replacement string|table|function
---@return string
function re.gsub(subject, pattern, replacement) end

function re.updatelocale() end

return re
