-- What a script sees in Redis 7: the `redis` table, four libraries, and globals that it can neither add to nor misspell.
-- It returns the function that runs one script, and gives its reply in the shapes that `scripts.js` describes.
local execute, sha1, log = ...

local _G, error, getinfo, loadstring, pairs, pcall = _G, error, debug.getinfo, loadstring, pairs, pcall
local rawget, rawset, select, setmetatable, tostring, type, xpcall = rawget, rawset, select, setmetatable, tostring, type, xpcall
local format, gsub, find, concat, tonumber = string.format, string.gsub, string.find, table.concat, tonumber

local MAX_DEPTH = 900
local READ_ONLY = "Attempt to modify a readonly table"

local function errorTable(text)
  text = gsub(gsub(text, "^%-", ""), "[\r\n]+$", "")
  return { err = find(text, " ", 1, true) and text or "ERR " .. text }
end

local function send(...)
  local words = { ... }
  if select("#", ...) == 0 then return errorTable "ERR Please specify at least one argument for this redis lib call" end
  for at = 1, select("#", ...) do
    if type(words[at]) == "number" then
      words[at] = format("%.17g", words[at])
    elseif type(words[at]) ~= "string" then
      return errorTable "ERR Lua redis lib command arguments must be strings or integers"
    end
  end
  return execute(words)
end

local function replyOf(make)
  return function(...)
    if select("#", ...) == 1 and type((...)) == "string" then return make(...) end
    return errorTable "ERR wrong number or type of arguments"
  end
end

local function asText(value)
  if type(value) == "string" or type(value) == "number" then return tostring(value) end
end

local function doNothing() end

local redis = {
  pcall = send,
  call = function(...)
    local reply = send(...)
    if type(reply) == "table" and reply.err then error(reply) end
    return reply
  end,
  error_reply = replyOf(errorTable),
  status_reply = replyOf(function(text) return { ok = text } end),
  sha1hex = function(...)
    if select("#", ...) ~= 1 then error(errorTable "ERR wrong number of arguments") end
    return sha1(asText(...) or "")
  end,
  log = function(level, ...)
    if select("#", ...) == 0 then error(errorTable "ERR redis.log() requires two arguments or more.") end
    level = tonumber(level) or error(errorTable "ERR First argument must be a number (log level).")
    if level < 0 or level > 3 then error(errorTable "ERR Invalid debug level.") end
    local words = {}
    for at = 1, select("#", ...) do words[#words + 1] = asText((select(at, ...))) end
    log(level, concat(words, " "))
  end,
  setresp = function(version)
    if tonumber(version) ~= 2 then error(errorTable "ERR RESP version must be 2.") end
  end,
  -- There are no replicas, and there is no debugger.
  set_repl = doNothing, breakpoint = doNothing, debug = doNothing,
  replicate_commands = function() return true end,
  LOG_DEBUG = 0, LOG_VERBOSE = 1, LOG_NOTICE = 2, LOG_WARNING = 3,
  REPL_NONE = 0, REPL_AOF = 1, REPL_REPLICA = 2, REPL_SLAVE = 2, REPL_ALL = 3,
  REDIS_VERSION = "7.0.0", REDIS_VERSION_NUM = 0x070000,
}

local function toReply(value, depth)
  local kind = type(value)
  if kind == "string" or kind == "number" then return value end
  if kind ~= "table" then return value == true and 1 end
  if depth > MAX_DEPTH then return { err = "ERR reached lua stack limit" } end
  local function field(name, wanted) return type(rawget(value, name)) == wanted and rawget(value, name) end

  for _, name in pairs { "err", "ok" } do
    if field(name, "string") then return { [name] = gsub(value[name], "[\r\n]", " ") } end
  end
  -- The types of RESP 3 come out as a client of RESP 2 gets them.
  if field("double", "number") then return format("%.17g", value.double) end
  if field("big_number", "string") then return value.big_number end
  if field("verbatim_string", "table") then return rawget(value.verbatim_string, "string") or false end
  local items = {}
  local function add(item) items[#items + 1] = toReply(item, depth + 1) end
  if field("map", "table") then
    for key, item in pairs(value.map) do add(key); add(item) end
  elseif field("set", "table") then
    for key in pairs(value.set) do add(key) end
  else
    while rawget(value, #items + 1) ~= nil do add(value[#items + 1]) end
  end
  return items
end

-- A script gets empty tables that read from the real ones.
local guarded = {}
local function guard(empty, index)
  guarded[empty] = true
  return setmetatable(empty, { __index = index, __newindex = function() error(READ_ONLY, 2) end, __metatable = false })
end

local globals = {
  redis = guard({}, redis),
  pcall = function(...)
    return (function(succeeded, first, ...)
      if not succeeded and type(first) == "table" and type(first.err) == "string" then return false, first.err end
      return succeeded, first, ...
    end)(pcall(...))
  end,
  rawset = function(table, key, value)
    if guarded[table] then error(READ_ONLY, 0) end
    return rawset(table, key, value)
  end,
}
for name in ("cjson cmsgpack struct bit coroutine math string table"):gmatch "%S+" do
  globals[name] = guard({}, require(name))
end
for name in ([[_G _VERSION assert collectgarbage error gcinfo getmetatable ipairs load loadstring next pairs
  rawequal select setmetatable tonumber tostring type unpack xpcall]]):gmatch "%S+" do
  globals[name] = _G[name]
end
-- This is how a script asks whether a global is there.
function globals.rawget(table, key) return rawget(table == _G and globals or table, key) end
getmetatable("").__metatable = false
for name in pairs(_G) do _G[name] = nil end
guard(_G, function(_, name)
  return globals[name] or error("Script attempted to access nonexistent global variable '" .. tostring(name) .. "'", 2)
end)

local function lineInScript()
  for level = 2, 200 do
    local info = getinfo(level, "Sl")
    if not info then break end
    if info.source == "@user_script" then return info.currentline end
  end
  return 1
end

return function(source, keys, arguments)
  local script, problem = loadstring((gsub(source, "^#!lua%f[%s][^\n]*", "")), "@user_script")
  if not script then return { err = "ERR Error compiling script (new function): " .. problem } end
  -- `table.insert` asks no metatable, so an earlier script may have left something here.
  for empty in pairs(guarded) do
    for key in pairs(empty) do rawset(empty, key, nil) end
  end
  globals.KEYS, globals.ARGV = keys, arguments
  local _, result = xpcall(script, function(failure)
    local text = type(failure) == "table" and rawget(failure, "err") or "ERR " .. tostring(failure)
    return { err = format("%s script: %s, on @user_script:%d.", text, sha1(source), lineInScript()) }
  end)
  return toReply(result, 0)
end
