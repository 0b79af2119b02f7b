-- Strings compare byte by byte, whatever their length or origin.
print("a" < "b", "a" < "B", "" < "a", "ab" < "abc", "10" < "9") --> true false true true true
print("a" <= "a", "a" >= "a", "a" < "a", "b" > "abc") --> true true false true
print("a\0b" < "a\0c", "a" < "a\0", "a\0" <= "a", "\200" > "z") --> true true false true
local slots = {}
for _, size in ipairs({ 1, 31, 32, 39, 40, 41, 64, 1000 }) do
  local repeated = ("x"):rep(size)
  local joined = ("x"):rep(size - 1) .. "x"
  local different = ("x"):rep(size - 1) .. "y"
  slots[repeated] = size
  print(repeated == joined, rawequal(repeated, joined), joined < different, slots[joined])
end
--> true true true 1
--> true true true 31
--> true true true 32
--> true true true 39
--> true true true 40
--> true true true 41
--> true true true 64
--> true true true 1000
local long = "a literal that is well over the length of an interned string"
slots[long:upper():lower()] = "found"
print(slots["a literal that is well over the length of an interned string"]) --> found
slots.a_field_name_that_is_well_over_forty_bytes_in_length = "field"
print(slots[("a_field_name_that_is_well_over_" .. "forty_bytes_in_length"):lower()]) --> field
