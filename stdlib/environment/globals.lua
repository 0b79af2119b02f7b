-- Builds the globals of environments. This chunk has no globals itself, so `tools` holds all that it uses.
--
-- The outer function runs once for a VM, and the inner one for each environment. That returns a table laid
-- out like the registry: the globals at index 2, and `_LOADED`. A field that is `true` is a placeholder,
-- which index.ts replaces.
--
-- A library is an empty table of the environment's own, which reads from a table that all share.
-- No script may get hold of a shared table, or of a shared metatable, since `rawset` could change it.
return function(tools, loaded)
  local next, type, error = tools.next, tools.type, tools.error
  local getmetatable, setmetatable = tools.getmetatable, tools.setmetatable

  local function copy(library, names)
    if type(library) ~= "table" then return nil end
    local result = {}
    for key, value in next, library do
      if type(value) ~= "table" and (not names or names[key]) then result[key] = value end
    end
    return result
  end

  local function refuse() error("an environment cannot change a library") end

  local function pairsOver(names)
    local function step(library, key)
      key = next(names, key)
      return key, library[key]
    end
    return function(library) return step, library, nil end
  end

  local function readOnly(source, pairs)
    return source and { __index = source, __newindex = refuse, __pairs = pairs or pairsOver(source), __metatable = false }
  end

  local function shown(metatable) return metatable and setmetatable({}, metatable) end

  local base = copy(loaded._G) or {}
  local coroutine, table = readOnly(copy(loaded.coroutine)), readOnly(copy(loaded.table))
  local string, utf8 = copy(loaded.string), readOnly(copy(loaded.utf8))
  if string and string.dump then string.dump = tools.dump end
  string = readOnly(string)
  local clocks = copy(loaded.os, { clock = true, date = true, difftime = true, time = true })
  local os = readOnly(clocks)
  local debug = loaded.debug and readOnly(tools.debug)
  local math, write = copy(loaded.math), (copy(loaded.io) or {}).write
  local overMath, mathPairs, ioPairs = { __index = math }, pairsOver(math), pairsOver { write = true }
  local hasBase, hasPackage = loaded._G and true, loaded.package and true

  local collectgarbage, warn = base.collectgarbage, base.warn
  local changesCollector = {
    stop = true, restart = true, setpause = true, setstepmul = true, incremental = true, generational = true,
  }
  local function collect(option, ...)
    local _, value = ...
    if changesCollector[option] or option == "param" and value ~= nil then
      error("an environment cannot use collectgarbage('" .. option .. "')")
    end
    return (collectgarbage(option, ...))
  end
  local function warnOnly(message, ...)
    if ... ~= nil or message ~= "@on" and message ~= "@off" then warn(message, ...) end
  end

  -- Where the host gives files or input, files.ts goes on to fill `ownIo` and `ownOs`.
  return function(random, randomseed, ownIo, ownOs)
    local os = os
    if os and ownOs then
      for name, value in next, clocks do ownOs[name] = value end
      os = readOnly(ownOs)
    end
    local library, ofStrings, file, registry = shown(string), nil, nil, nil

    local function metatableOf(value)
      if type(value) == "table" then return getmetatable(value) end
      if type(value) == "string" and library then
        ofStrings = ofStrings or shown(readOnly { __index = library })
        return ofStrings
      end
      local metatable, own = getmetatable(value), registry._OWN_METATABLES
      return (type(metatable) ~= "table" or own ~= nil and own[metatable] ~= nil) and metatable
    end

    local function writeText(...)
      local written, problem, code = write(...)
      if not written then return written, problem, code end
      if written == true then return written end
      file = file or { write = function(_, ...) return writeText(...) end }
      return file
    end

    -- With 24 fields here, the table grows once, and then has room for the host's globals too.
    local globals = {
      _G = hasBase, _VERSION = base._VERSION, assert = base.assert, collectgarbage = collectgarbage and collect,
      error = base.error, getmetatable = base.getmetatable and metatableOf, ipairs = base.ipairs,
      load = base.load and true, next = base.next, pairs = base.pairs, pcall = base.pcall, print = base.print,
      rawequal = base.rawequal, rawget = base.rawget, rawlen = base.rawlen, rawset = base.rawset,
      require = hasPackage, select = base.select, setmetatable = base.setmetatable, tonumber = base.tonumber,
      tostring = base.tostring, type = base.type, warn = warn and warnOnly, xpcall = base.xpcall,
    }
    local modules = {
      _G = hasBase and globals, coroutine = shown(coroutine), debug = shown(debug), os = shown(os),
      string = library, table = shown(table), utf8 = shown(utf8),
      io = write and shown(readOnly(ownIo) or readOnly({ write = writeText }, ioPairs)),
      math = math and shown(readOnly(setmetatable({ random = random, randomseed = randomseed }, overMath), mathPairs)),
      package = hasPackage and { preload = true, loaded = true, config = true, searchers = true },
    }
    globals._G, globals.coroutine, globals.debug = modules._G, modules.coroutine, modules.debug
    globals.io, globals.math, globals.os = modules.io, modules.math, modules.os
    globals.package, globals.string = modules.package, library
    globals.table, globals.utf8 = modules.table, modules.utf8
    registry = { nil, globals, _LOADED = modules, _PRELOAD = true }
    return registry
  end
end
