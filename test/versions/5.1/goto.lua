-- neap only
-- As LuaJIT takes goto and labels.
local function try(source)
  local chunk, problem = loadstring(source, "=s")
  print(problem or chunk())
end

try "local s = '' for i = 1, 4 do if i % 2 == 0 then goto continue end s = s .. i ::continue:: end return s" --> 13
try "local goto = 1 ::again:: goto = goto * 2 if goto < 9 then goto again end return goto" --> 16
try "do goto\nlast local x ::last:: end return 'past'" --> past

-- The nearest block's label counts, be it before or after.
try "::a:: do goto a do return 'skipped' end ::a:: end return 'forward'" --> forward
try "local n = 0 ::a:: n = n + 1 do ::a:: end if n < 3 then goto a end return n" --> 3
try "local n = 0 ::a:: do do ::a:: n = n + 1 if n < 3 then goto a end end n = n * 10 ::a:: end return n" --> 30

try "::a:: ::a::" --> s:1: label 'a' already defined on line 1
try "goto a do ::a:: end" --> s:1: no visible label 'a' for <goto> at line 1
try "::a:: do goto a local x ::a:: x = 1 end" --> s:1: <goto a> at line 1 jumps into the scope of local 'x'

local function dumped() ::a:: do goto a ::a:: end return "dumped" end
print(loadstring(string.dump(dumped))()) --> dumped
