-- Every operator finishes correctly after its metamethod yields.
local meta = {}
local events = "add sub mul div mod pow idiv unm band bor bxor shl shr bnot"
for event in (events .. " concat len eq lt le index newindex call pairs"):gmatch("%a+") do
  meta["__" .. event] = function() return coroutine.yield(event) end
end
local a, b = setmetatable({}, meta), setmetatable({}, meta)

-- Answers every yield with the same value, and lists the events before the results.
local function drive(answer, body)
  local co, seen = coroutine.create(body), {}
  local function step(_, ...)
    if coroutine.status(co) == "dead" then return table.concat(seen, ","), ... end
    seen[#seen + 1] = ...
    return step(coroutine.resume(co, answer))
  end
  return step(coroutine.resume(co))
end
print(drive(2, function() return (a + 1) * (1 - a), a * b, a / 2, a % 2, a ^ 2, a // 2, -a end))
--> add,sub,mul,div,mod,pow,idiv,unm 4 2 2 2 2 2 2
print(drive(1, function() return a & 1, 1 | a, a ~ b, a << 1, a >> 1, ~a, #a end))
--> band,bor,bxor,shl,shr,bnot,len 1 1 1 1 1 1 1
print(drive("-", function() return "<" .. a .. "x" .. b .. "y" .. ">" end)) --> concat,concat <-
print(drive(0, function() return a == b, a ~= b, a < b, a >= 1 end))
--> eq,eq,lt,le true false true true
print(drive(nil, function() return a == b, a ~= b, a > 1 and "yes" or "no", not (a <= b) end))
--> eq,eq,lt,le false true no true
print(drive(type, function() return a.x == type, a[1] == type, a:method() end))
--> index,index,index true true table
print(drive(1e100, function() a.x, a[1] = 1, 2; return a() * 2 end))
--> newindex,newindex,call 2e+100
print(drive(type, function() return pairs(a) == type end)) --> pairs true
