-- Character classes and sets, counted over all 256 bytes.
local bytes = {}
for i = 0, 255 do bytes[i + 1] = i end
local all = string.char(table.unpack(bytes))
local function size(class) return (select(2, all:gsub(class, ""))) end
for letter in ("acdglpsuwx"):gmatch(".") do
  print(letter, size("%" .. letter), size("%" .. letter:upper()), size("[^%" .. letter .. "]"))
end
--> a 52 204 204
--> c 33 223 223
--> d 10 246 246
--> g 94 162 162
--> l 26 230 230
--> p 32 224 224
--> s 6 250 250
--> u 26 230 230
--> w 62 194 194
--> x 22 234 234
print(size("."), size("[\128-\255]"), size("[%d%u_]"), size("[z-a]"), size("[\0-\2]"))
--> 256 128 37 0 3
local text = "a-z]^%.b"
for _, set in ipairs({ "[a-]", "[]]", "[^]]", "[a^]", "[%]%%]", "[a%-z]", "[.]", "%." }) do
  print(set, (text:gsub(set, "_")))
end
--> [a-] __z]^%.b
--> []] a-z_^%.b
--> [^]] ___]____
--> [a^] _-z]_%.b
--> [%]%%] a-z_^_.b
--> [a%-z] ___]^%.b
--> [.] a-z]^%_b
--> %. a-z]^%_b
