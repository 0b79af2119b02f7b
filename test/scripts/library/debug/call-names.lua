-- A running function knows the name it was called by, unless by a tail call.
local function who()
  local info = debug.getinfo(1, "nt")
  return string.format("%s/%s/%s", info.namewhat, info.name, info.istailcall)
end
global = who
local t = setmetatable({ field = who }, { __index = who, __add = who, __concat = who, __unm = who })
print(who()) --> local/who/false
print(global()) --> global/global/false
print(t.field()) --> field/field/false
print(t:field()) --> method/field/false
print((function() return (who()) end)()) --> upvalue/who/false
print((function() return who() end)()) --> /nil/true
print(t.absent, t + 1) --> metamethod/index/false metamethod/add/false
print(t .. "", -t) --> metamethod/concat/false metamethod/unm/false
print(pcall(who)) --> true /nil/false
for name in who do
  print(name) --> for iterator/for iterator/false
  break
end
