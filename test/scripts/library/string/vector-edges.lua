-- Strings are read 16 bytes at a time. Every length around that gives what a byte at a time gives.
local function check(length)
  local run = ("a"):rep(length)
  local text = run .. "B\200"
  assert(#text:match("%l*") == length and #run:match(".*") == length)
  assert(text:find("%u") == length + 1 and text:find("[\128-\255]") == length + 2)
  assert(text:find("B\200", 1, true) == length + 1 and not run:find("aB", 1, true))
  assert(text:match("^(.-)B") == run and ("B" .. run):match("^.*B()") == 2)
  assert((run .. "-" .. run):find("^(a*)%-%1$") and not (run .. "a-" .. run .. "b"):find("^(a*)%-%1"))
  assert((run .. "."):find(run .. ".") == 1 and (run .. "x"):find(run .. ".") == 1)
  assert(text:upper() == ("A"):rep(length) .. "B\200" and text:lower() == run .. "b\200")
  assert(text:reverse() == "\200B" .. run)
  assert(#text:rep(3, run) == 5 * length + 6 and text:rep(2) == text .. text)
  assert(string.char(text:byte(1, -1)) == text)
end
for length = 0, 66 do check(length) end
print("done") --> done

-- Arguments that have to be converted first.
print(string.find(12345, 34, "2"), ("abc"):find("c", 3.0), ("abc"):find("", math.maxinteger))
--> 3 3 nil
print(("abc"):match(".", math.mininteger), string.upper(1e100), ("ab"):rep(2.0, 0))
--> a 1E+100 ab0ab
print(string.gsub(1001, 0, 2.5, "1")) --> 12.501 1
print(("aaa"):gsub("a", "b", math.maxinteger)) --> bbb 3
print(("aaa"):gsub("a", "b", -1)) --> aaa 0
