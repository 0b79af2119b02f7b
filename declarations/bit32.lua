---@meta bit32

--- Lua 5.2's library. Results are unsigned 32-bit integers.
---@class bit32
local bit32 = {}

---@param x number
---@return integer
function bit32.bnot(x) end

---@param ... number
---@return integer
function bit32.band(...) end

---@param ... number
---@return integer
function bit32.bor(...) end

---@param ... number
---@return integer
function bit32.bxor(...) end

---@param ... number
---@return boolean
function bit32.btest(...) end

---@param x number
---@param n integer
---@return integer
function bit32.lshift(x, n) end

---@param x number
---@param n integer
---@return integer
function bit32.rshift(x, n) end

---@param x number
---@param n integer
---@return integer
function bit32.arshift(x, n) end

---@param x number
---@param n integer
---@return integer
function bit32.lrotate(x, n) end

---@param x number
---@param n integer
---@return integer
function bit32.rrotate(x, n) end

---@param x number
---@param field integer
---@param width? integer
---@return integer
function bit32.extract(x, field, width) end

---@param x number
---@param value number
---@param field integer
---@param width? integer
---@return integer
function bit32.replace(x, value, field, width) end

return bit32
