---@meta system

--- The clocks of LuaSystem.
---@class system
local system = {}

---@type string
system._VERSION = nil

--- Gives the seconds since 1970, with a fraction.
---@return number
function system.gettime() end

--- Gives the seconds on a clock that never goes back.
---@return number
function system.monotime() end

---@param seconds number
function system.sleep(seconds) end

return system
