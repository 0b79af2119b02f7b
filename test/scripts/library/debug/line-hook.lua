-- A line hook fires on each new line and on each jump back.
local function traced(source)
  local chunk, lines = load(source), {}
  debug.sethook(function(_, line)
    if debug.getinfo(2, "f").func == chunk then lines[#lines + 1] = line end
  end, "l")
  chunk()
  debug.sethook()
  return table.concat(lines, " ")
end
print(traced("local a = 1\n\nlocal b = 2\nreturn a + b")) --> 1 3 4
print(traced("local a = 1\nif a > 1 then\na = 2\nelse\na = 3\nend\nreturn a")) --> 1 2 5 7
print(traced("local a = 0\nfor i = 1, 2 do\na = a + i\nend\nreturn a")) --> 1 2 3 2 3 2 5
print(traced("local a = 0\nwhile a < 2 do\na = a + 1\nend\nreturn a")) --> 1 2 3 2 3 2 5
print(traced("local a = 0\nrepeat\na = a + 1\nuntil a == 2\nreturn a")) --> 1 3 4 3 4 5
print(traced("local a = 0\nfor _, v in ipairs({ 1, 2 }) do\na = a + v\nend\nreturn a"))
--> 1 2 3 2 3 2 4 5
print(traced("for i = 1, 3 do local a = i end")) --> 1 1 1
