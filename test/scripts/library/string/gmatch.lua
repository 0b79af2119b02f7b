-- gmatch steps through matches, empty ones included.
local function all(...)
  local found = {}
  for a, b in string.gmatch(...) do
    found[#found + 1] = "<" .. a .. (b and ":" .. b or "") .. ">"
  end
  return #found .. table.concat(found)
end
print(all("one two  three", "%a+")) --> 3<one><two><three>
print(all("a=1, b=2", "(%w)=(%w)")) --> 2<a:1><b:2>
print(all("a,,b,", "[^,]*")) --> 4<a><><b><>
print(all("ab", ""), all("ab", "()"), all("", "x*"), all("", "x")) --> 3<><><> 3<1><2><3> 1<> 0
print(all("abcd", ".", 3), all("abcd", ".", -1), all("abcd", ".*", 5), all("abcd", ".*", 6))
--> 2<c><d> 1<d> 1<> 0
print(all("^a^a", "^a")) --> 2<^a><^a>
local first, second = ("xy"):gmatch("."), ("xy"):gmatch(".")
print(first(), first(), second(), (first()), (first())) --> x y x nil nil
print(coroutine.wrap(second)()) --> y
