-- neap only
-- How wide an integer fits a word depends on the float mode. The order of keys does not.
for _, wide in ipairs({ 1 << 40, 1 << 53, 1 << 62, math.mininteger }) do
  local t, keys = { 0, x = 1, [wide] = 2 }, {}
  t[2] = 3
  for key in pairs(t) do keys[#keys + 1] = key == wide and "wide" or key end
  print(table.concat(keys, " "), #t)
end
--> 1 x wide 2 2
--> 1 x wide 2 2
--> 1 x wide 2 2
--> 1 x wide 2 2
