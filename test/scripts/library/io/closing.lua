-- A file is closed, and its buffer written, by <close> or by the collector.
local path = os.tmpname()
local function contents()
  local file <close> = assert(io.open(path))
  return file:read("a")
end
local escaped
do
  local file <close> = assert(io.open(path, "w"))
  escaped = file:write("scoped")
end
print(io.type(escaped), contents()) --> closed file scoped
do
  local file <close> = assert(io.open(path))
  print(file:close()) --> true
end
local function abandon() assert(io.open(path, "w")):write("abandoned") end
abandon()
collectgarbage()
print(contents()) --> abandoned
os.remove(path)
local scratch <close> = io.tmpfile()
print(scratch:write("scratch"):seek("set"), scratch:read("a"), getmetatable(scratch).__name)
--> 0 scratch FILE*
