-- loadfile and dofile, with a first line for the shell and a byte order mark.
local path = os.tmpname()
local function save(text) assert(io.open(path, "wb")):write(text):close() end
local function hide(text)
  local _, last = text:find(path:sub(-6), 1, true)
  return "FILE" .. text:sub(last + 1)
end
save("return 1, value, ...")
print(dofile(path)) --> 1 nil
print(loadfile(path, "t", { value = "mine" })("argument")) --> 1 mine argument
print(loadfile(path, "b")) --> nil attempt to load a text chunk (mode is 'b')
save("#!/usr/bin/env lua\nerror('second line')")
print(hide(select(2, pcall(dofile, path)))) --> FILE:2: second line
save("\xef\xbb\xbf# comment\r\nreturn debug.getinfo(1).currentline")
print(dofile(path)) --> 2
save("x = = 1")
print(hide(select(2, loadfile(path)))) --> FILE:1: unexpected symbol near '='
save(string.dump(function() return "binary" end))
print(dofile(path)) --> binary
save("return coroutine.yield('paused') .. '!'")
local step = coroutine.wrap(dofile)
print(step(path), step("resumed")) --> paused resumed!
os.remove(path)
local _, message = loadfile(path)
print(message:match("^cannot open "), (pcall(dofile, path))) --> cannot open  false
