---@meta term.colors

--- It can be joined to a string, or called with one.
---@class term.Color
---@operator concat(string): string
---@overload fun(text: string): string

---@class term.colors
---@field reset term.Color
---@field clear term.Color
---@field default term.Color
---@field bright term.Color
---@field dim term.Color
---@field underscore term.Color
---@field blink term.Color
---@field reverse term.Color
---@field hidden term.Color
---@field black term.Color
---@field red term.Color
---@field green term.Color
---@field yellow term.Color
---@field blue term.Color
---@field magenta term.Color
---@field cyan term.Color
---@field white term.Color
---@field onblack term.Color
---@field onred term.Color
---@field ongreen term.Color
---@field onyellow term.Color
---@field onblue term.Color
---@field onmagenta term.Color
---@field oncyan term.Color
---@field onwhite term.Color
local colors = {}

return colors
