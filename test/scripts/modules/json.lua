-- neap only
local json = require "neap.json"
local encode, decode, null = json.encode, json.decode, json.null

local function again(text)
  print(encode(decode(text)))
end
local function fails(f, value)
  print((select(2, pcall(f, value))))
end

again '{"a":null,"xs":[1,null,3],"o":{},"e":[],"n":[[],{},[null],{"":{}}]}'
--> {"a":null,"xs":[1,null,3],"o":{},"e":[],"n":[[],{},[null],{"":{}}]}
again '\u{feff} [ true ,\r\n\tfalse , { "1" : 1 , "a" : 2 , "a" : 3 } , [ ] ] ' --> [true,false,{"1":1,"a":3},[]]
print(decode "null" == null, null, encode(nil), getmetatable(null)) --> true null null null
print(encode {}, encode(json.object()), encode(json.array {}), #decode "[1,2,3,4,5]") --> [] {} [] 5

-- A mark outlasts the contents, and leaves the metatable free.
local emptied = decode '{"a":1}'
print(getmetatable(emptied)) --> nil
setmetatable(emptied, { __gc = function() end }).a = nil
print(encode(emptied)) --> {}

again "[0,-1,1.0,-0.0,1e2,1E-2,0.1,0.30000000000000004,0.9876543210987654,123456.789]"
--> [0,-1,1.0,-0.0,100.0,0.01,0.1,0.30000000000000004,0.9876543210987654,123456.789]
again "[9223372036854775807,-9223372036854775808,9007199254740993,9223372036854775808]"
--> [9223372036854775807,-9223372036854775808,9007199254740993,9223372036854776000.0]
again "[5e-324,1.7976931348623157e308,1e15,1e21,1e-7,1e-999]"
--> [5e-324,1.7976931348623157e+308,1000000000000000.0,1e+21,1e-7,0.0]

again [["\"\\\/\b\f\n\r\t\u0000\u001F\u0041\u00e9\u20AC\ud83d\ude00é"]] --> "\"\\/\b\f\n\r\t\u0000\u001fAé€😀é"
-- Half of a surrogate pair becomes the replacement character, so that the result is UTF-8.
print(decode [["\ud83d\u0041"]] == "\u{fffd}A") --> true
print(decode [["\ude00\ud83d\ud83d\ude00\ud83d"]] == "\u{fffd}\u{fffd}😀\u{fffd}") --> true
print(next(decode [[{"\udfff":1}]]) == "\u{fffd}") --> true
for _, bytes in ipairs { "\xff", "\u{d83d}", "\xc0\x80", "é\x80", "\u{110000}", ("a"):rep(40) .. "é\xe2\x82" } do
  assert(select(2, pcall(encode, { name = bytes })) == "cannot encode a string that is not UTF-8 as JSON, at value.name")
  assert(decode('"' .. bytes .. '"') == bytes)
end
fails(encode, { { ["\xff"] = 1 } }) --> cannot encode a key that is not UTF-8 as JSON, at value[1]
print(encode "é\"€\n😀 and then more than sixteen plain bytes é") --> "é\"€\n😀 and then more than sixteen plain bytes é"
local long = ("line\n"):rep(200)
print(decode(encode { [long] = long })[long] == long) --> true

local backwards = {}
for i = 6, 1, -1 do backwards[i] = i end
print(encode(backwards), encode { require("neap.array").new("f32", { 1, 0.5 }) }) --> [1,2,3,4,5,6] [[1.0,0.5]]

fails(decode, "") --> invalid JSON at line 1, column 1 (byte 1): expected a value, got the end of the text
fails(decode, '{\n "é": tru }') --> invalid JSON at line 2, column 7 (byte 10): expected a value, got 'tru'
fails(decode, "[1,]") --> invalid JSON at line 1, column 4 (byte 4): expected a value, got ']'
fails(decode, "[1}") --> invalid JSON at line 1, column 3 (byte 3): expected ',' or ']', got '}'
fails(decode, '{"a":01}') --> invalid JSON at line 1, column 7 (byte 7): expected ',' or '}', got '1'
fails(decode, "{a:1}") --> invalid JSON at line 1, column 2 (byte 2): expected a key in double quotes, got 'a'
fails(decode, '{"a" 1}') --> invalid JSON at line 1, column 6 (byte 6): expected ':', got '1'
fails(decode, "1.") --> invalid JSON at line 1, column 3 (byte 3): expected a digit, got the end of the text
fails(decode, "1 2") --> invalid JSON at line 1, column 3 (byte 3): expected the end of the text, got '2'
fails(decode, '"a') --> invalid JSON at line 1, column 3 (byte 3): expected the string's closing quote, got the end of the text
fails(decode, '"a\nb"') --> invalid JSON at line 1, column 3 (byte 3): a string must escape the byte 0x0a
fails(decode, [["\u12g4"]]) --> invalid JSON at line 1, column 2 (byte 2): invalid escape in a string
fails(decode, "[1e999]") --> invalid JSON at line 1, column 2 (byte 2): the number is too large
fails(decode, "\xff\xfe1\0") --> invalid JSON at line 1, column 1 (byte 1): the text seems to be UTF-16 or UTF-32, and must be UTF-8
fails(decode, ("["):rep(1001)) --> invalid JSON at line 1, column 1001 (byte 1001): nested more than 1000 deep

local cycle = { list = { 1, {} } }
cycle.list[2]["the top"] = cycle
fails(encode, cycle) --> cannot encode a cycle as JSON, at value.list[2]["the top"]
print(encode { backwards, backwards }) --> [[1,2,3,4,5,6],[1,2,3,4,5,6]]
fails(encode, { x = 0 / 0 }) --> cannot encode NaN as JSON, at value.x
fails(encode, -math.huge) --> cannot encode an infinity as JSON, at value
fails(encode, { print }) --> cannot encode a function as JSON, at value[1]
fails(encode, { a = { 1, nil, 3 } }) --> cannot encode an array with a hole at index 2 as JSON, at value.a
fails(encode, { 1, x = 2 }) --> cannot encode a table that mixes items and names, with the key 'x', as JSON, at value
fails(encode, { [true] = 1 }) --> cannot encode an object with a key of type boolean as JSON, at value
fails(encode, json.array { x = 1 }) --> cannot encode an array with the key 'x' as JSON, at value
fails(encode, json.object { 1 }) --> cannot encode an object with the key 1 as JSON, at value

local deepest = ("["):rep(1000) .. ("]"):rep(1000)
print(encode(decode(deepest)) == deepest) --> true
fails(encode, { decode(deepest) })
--> cannot encode tables nested more than 1000 deep as JSON, at value[1][1][1][1][1][1][1][1] ... [1][1][1][1][1][1][1][1]
