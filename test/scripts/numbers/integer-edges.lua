-- Integers stay exact across every width at which a representation might change.
for _, power in ipairs({ 31, 32, 47, 48, 50, 53, 59, 60, 61, 62, 63 }) do
  local edge = 1 << power
  local below = edge - 1
  assert(below + 1 == edge and edge - below == 1 and -edge - 1 == ~edge)
  assert((edge >> 1) * 2 == edge and (edge >> 1) + (edge >> 1) == edge)
  assert(below | edge == edge + below and below & edge == 0)
  assert(math.type(below + 2) == "integer" and tonumber(tostring(edge)) == edge)
  assert(rawequal(below + 1, edge) and - -edge == edge)
  print(power, below, edge + 1, -edge - 1, below < edge)
end
--> 31 2147483647 2147483649 -2147483649 true
--> 32 4294967295 4294967297 -4294967297 true
--> 47 140737488355327 140737488355329 -140737488355329 true
--> 48 281474976710655 281474976710657 -281474976710657 true
--> 50 1125899906842623 1125899906842625 -1125899906842625 true
--> 53 9007199254740991 9007199254740993 -9007199254740993 true
--> 59 576460752303423487 576460752303423489 -576460752303423489 true
--> 60 1152921504606846975 1152921504606846977 -1152921504606846977 true
--> 61 2305843009213693951 2305843009213693953 -2305843009213693953 true
--> 62 4611686018427387903 4611686018427387905 -4611686018427387905 true
--> 63 9223372036854775807 -9223372036854775807 9223372036854775807 false

-- A wide result that shrinks again is the same value as a small one.
local wide = 1 << 62
local small = wide + 2 - wide
print(small == 2, ({ "a", "b" })[small], ("x"):rep(small), wide // wide, wide >> 61)
--> true b xx 1 2
