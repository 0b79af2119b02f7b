-- Makes random calls of lfs, io and os on a few names below the working folder, and prints every outcome.
local seed, count, hasCommands = ...
local lfs = require "lfs"
math.randomseed(tonumber(seed))
local root = lfs.currentdir()

local function pick(...) return (select(math.random(select("#", ...)), ...)) end
local function name() return pick("a", "b", "c", "é d") end

-- No path has more than one "..", and only from a folder below the root, so that none leads out of it.
local function path()
  local plain = pick(name(), name(), name(), name() .. "/" .. name())
  local up = lfs.currentdir() ~= root and "../" or "./"
  if math.random(4) > 1 then return plain end
  return pick(plain .. "/", up .. plain, root .. "//" .. plain, plain .. "/.", "", plain .. "\0x", ("n"):rep(256), ("a/"):rep(2050))
end

local function damaged(value)
  if math.random(12) > 1 then return value end
  return pick(nil, true, {}, 7, 2.5, "", "none")
end

local function show(value)
  if type(value) == "table" then
    value = ("%s %s %s"):format(value.mode, value.mode == "file" and value.size, value.target)
  end
  return type(value) == "userdata" and "userdata" or (tostring(value):gsub(root:gsub("%p", "%%%0"), "ROOT"):sub(1, 400))
end

local function withFile(mode, use)
  return function(target)
    local file <close>, problem, code = io.open(target, mode)
    if not file then return problem, code end
    return use(file)
  end
end

local function list(folder)
  local names = {}
  for each in lfs.dir(folder) do names[#names + 1] = each end
  table.sort(names)
  return table.concat(names, "|")
end

-- Where a working folder is moved or removed, a process follows it and neap does not.
local function fromRoot(action)
  return function()
    lfs.chdir(root)
    return action(path(), path())
  end
end

-- Systems differ in which of two faults they report.
local function rename(from, to)
  local isSound = lfs.symlinkattributes(from) and not from:find "%.$"
  return os.rename(from, isSound and to or name())
end

local function touch(target, access, modification)
  local result = table.pack(lfs.touch(target, access, modification))
  if not result[1] then return table.unpack(result, 1, result.n) end
  return lfs.attributes(target, "mode") == "file" and lfs.attributes(target, "access"), lfs.attributes(target, "modification")
end

local function lockTwice(folder)
  local lock, problem = lfs.lock_dir(folder)
  if not lock then return problem end
  local _, again = lfs.lock_dir(folder)
  lock:free()
  return again, lfs.symlinkattributes(folder .. "/lockfile.lfs", "mode")
end

local CALLS = {
  { "mkdir", lfs.mkdir },
  { "mkdir", lfs.mkdir },
  { "rmdir", fromRoot(lfs.rmdir) },
  { "remove", fromRoot(os.remove) },
  { "remove", fromRoot(os.remove) },
  { "rename", fromRoot(rename) },
  { "chdir", function(folder) return lfs.chdir(folder), lfs.currentdir() end },
  { "dir", list },
  { "attributes", lfs.attributes, function() return pick(nil, "mode", {}) end },
  { "symlinkattributes", lfs.symlinkattributes, function() return pick(nil, "mode", "target", {}) end },
  { "symlink", function(link) return lfs.link(pick(name(), root .. "/" .. name()), link, true) end },
  { "link", lfs.link, path },
  { "touch", touch, function() return math.random(-1e9, 2e9) end, function() return pick(nil, math.random(2e9)) end },
  { "lock_dir", function(folder) return folder ~= "" and lockTwice(folder) end },
  { "write", withFile("w", function(file) return file:write("return ", math.random(99)):seek() end) },
  { "append", withFile("a+", function(file) return file:write("+1"):seek("set"), file:read "a" end) },
  { "update", withFile("r+", function(file) return file:seek("end", 2), file:write(" "):seek("end") end) },
  { "read", withFile("r", function(file) return file:read(5, "a") end) },
  { "setmode", withFile("r", function(file) return lfs.setmode(file, damaged "text") end) },
  { "lock", withFile("r", function(file) return lfs.lock(file, damaged(pick("w", "x")), damaged(pick(0, -1))) end) },
  { "loadfile", function(file) return type(file) == "string" and type(loadfile(file)) end },
  { "searchpath", function(file) return package.searchpath(file, "?;a/?", "") end },
  hasCommands and { "command", function() return math.random(9) == 1 and os.execute("test -d a") end } or nil,
}

for step = 1, tonumber(count) do
  local call = CALLS[math.random(#CALLS)]
  local arguments = { damaged(path()), call[3] and damaged(call[3]()), call[4] and damaged(call[4]()) }
  local results = table.pack(pcall(call[2], table.unpack(arguments, 1, 3)))
  for index = 1, results.n do results[index] = show(results[index]) end
  print(step, call[1], show(arguments[1]), table.unpack(results, 1, results.n))
end
