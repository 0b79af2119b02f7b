-- Only nil and false are false, and the logical operators stop early.
print(0 and "zero", "" and "empty", 0 / 0 and "nan", 0.0 and "float") --> zero empty nan float
print(nil and 1, false and 1, nil or false, false or nil) --> nil false false nil
print(not nil, not 0, not not false) --> true false false
local log = {}
local function note(name, value)
  log[#log + 1] = name
  return value
end
print(note("a", false) and note("b", 1) or note("c", 2) or note("d", 3), table.concat(log)) --> 2 ac
local function pair() return 1, 2 end
print(nil or pair()) --> 1
for bits = 0, 7 do
  local p, q, r = bits & 4 ~= 0, bits & 2 ~= 0, bits & 1 ~= 0
  local branch = "neither"
  if p and not (q or r) then
    branch = "first"
  elseif not p and q or r then
    branch = "second"
  end
  print(branch, (p or q) and r, p == (q ~= r))
end
--> neither false true
--> second false false
--> second false false
--> second true true
--> first false false
--> second true true
--> neither false true
--> second true false
