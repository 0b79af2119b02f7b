-- Makes `term`, `term.colors` or `term.cursor`, for where lua-term's own Lua files are not installed.
return function(name, globals)
  local _ENV = globals

  -- The function that this gives writes to its first argument if that is a file, and otherwise to stdout.
  local function writer(format)
    local function write(file, ...) return file:write(("\27[" .. format):format(...)) end
    return function(...)
      if io.type((...)) == "file" then return write(...) end
      return write(io.stdout, ...)
    end
  end

  if name == "term" then
    return {
      isatty = (require "term.core").isatty, colors = require "term.colors", cursor = require "term.cursor",
      clear = writer "2J", cleareol = writer "K",
    }
  end

  if name == "cursor" then
    local jump = writer "%d;%dH"
    return {
      jump = jump, ["goto"] = jump, save = writer "s", restore = writer "u",
      goup = writer "%dA", godown = writer "%dB", goright = writer "%dC", goleft = writer "%dD",
    }
  end

  local codes = { reset = 0, clear = 0, default = 0, bright = 1, dim = 2, underscore = 4, blink = 5, reverse = 7, hidden = 8 }
  for index, hue in ipairs { "black", "red", "green", "yellow", "blue", "magenta", "cyan", "white" } do
    codes[hue], codes["on" .. hue] = 29 + index, 39 + index
  end
  local colors, behaviour = {}, {
    __tostring = function(color) return color.value end,
    __concat = function(left, right) return tostring(left) .. tostring(right) end,
    __call = function(color, text) return color .. text .. "\27[0m" end,
  }
  for key, code in pairs(codes) do colors[key] = setmetatable({ value = "\27[" .. code .. "m" }, behaviour) end
  return colors
end
