---@meta bit

--- Lua BitOp. Results are signed 32-bit integers.
---@class bit
local bit = {}

---@param x number
---@return integer
function bit.tobit(x) end

---@param x number
---@return integer
function bit.bnot(x) end

---@param x number
---@return integer
function bit.bswap(x) end

---@param x number
---@param ... number
---@return integer
function bit.band(x, ...) end

---@param x number
---@param ... number
---@return integer
function bit.bor(x, ...) end

---@param x number
---@param ... number
---@return integer
function bit.bxor(x, ...) end

---@param x number
---@param n number
---@return integer
function bit.lshift(x, n) end

---@param x number
---@param n number
---@return integer
function bit.rshift(x, n) end

---@param x number
---@param n number
---@return integer
function bit.arshift(x, n) end

---@param x number
---@param n number
---@return integer
function bit.rol(x, n) end

---@param x number
---@param n number
---@return integer
function bit.ror(x, n) end

--- A negative `digits` gives capitals.
---@param x number
---@param digits? integer
---@return string
function bit.tohex(x, digits) end

return bit
