-- An error in an expression of several lines is reported at its operator or call.
-- since: 5.4.8
local function line(source)
  local _, message = pcall(load(source, "=chunk"))
  return message
end
print(line("local a = 1\n+\n{}")) --> chunk:2: attempt to perform arithmetic on a table value
print(line("local a = {}\nlocal b = 1 +\n2 *\na"))
--> chunk:3: attempt to perform arithmetic on a table value (local 'a')
print(line("local a = -\n\n{}")) --> chunk:1: attempt to perform arithmetic on a table value
print(line("local a = 'x' ..\n{}")) --> chunk:1: attempt to concatenate a table value
print(line("missing(\n1,\n2)")) --> chunk:1: attempt to call a nil value (global 'missing')
print(line("local s = 'x'\ns\n:upper()\n:absent()"))
--> chunk:4: attempt to call a nil value (method 'absent')
print(line("for i = 1,\n{} do\nend")) --> chunk:2: bad 'for' limit (number expected, got table)
print(line("\nfunction missing.f()\n\nend"))
--> chunk:2: attempt to index a nil value (global 'missing')
print(line("if false then\nelseif 1 < {} then\nend"))
--> chunk:2: attempt to compare number with table
print(line("--[[\n\n]] local s = [[\n\n]] error('after long brackets')"))
--> chunk:5: after long brackets
print(line("local s = 'a\\z\n\n b\\\nc' error('after escapes')")) --> chunk:4: after escapes
print(line(("\n"):rep(400) .. "error('far down')")) --> chunk:401: far down
