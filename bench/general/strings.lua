-- Builds strings in the usual ways: appending, buffers, formatting, and a byte at a time.
-- Stresses concatenation, interning of short strings, and the basic string functions.
local size = tonumber(arg and arg[1]) or 54000

local NUMERALS = {
  { 1000, "M" }, { 900, "CM" }, { 500, "D" }, { 400, "CD" }, { 100, "C" }, { 90, "XC" },
  { 50, "L" }, { 40, "XL" }, { 10, "X" }, { 9, "IX" }, { 5, "V" }, { 4, "IV" }, { 1, "I" },
}

local function to_roman(number)
  local text = ""
  for _, numeral in ipairs(NUMERALS) do
    while number >= numeral[1] do
      text = text .. numeral[2]
      number = number - numeral[1]
    end
  end
  return text
end

local function from_roman(text)
  local number, position = 0, 1
  for _, numeral in ipairs(NUMERALS) do
    local letters = numeral[2]
    while text:sub(position, position + #letters - 1) == letters do
      number, position = number + numeral[1], position + #letters
    end
  end
  return number
end

local function with_commas(number)
  local digits, grouped = tostring(number), ""
  while #digits > 3 do
    grouped = "," .. digits:sub(-3) .. grouped
    digits = digits:sub(1, -4)
  end
  return digits .. grouped
end

local function pad(text, width)
  return text .. string.rep(" ", width - #text)
end

local function shift_letters(text, shift)
  local characters = {}
  for i = 1, #text do
    local byte = text:byte(i)
    if byte >= 97 and byte <= 122 then
      byte = (byte - 97 + shift) % 26 + 97
    end
    characters[i] = string.char(byte)
  end
  return table.concat(characters)
end

local function run_lengths(text)
  local runs, start = {}, 1
  for i = 2, #text + 1 do
    if text:sub(i, i) ~= text:sub(start, start) then
      runs[#runs + 1] = (i - start) .. text:sub(start, start)
      start = i
    end
  end
  return table.concat(runs)
end

local ROWS_PER_PAGE = 40

local pages, page, last_row = {}, "", nil
for i = 1, size do
  local year = i * 1987 % 3999 + 1
  local roman = to_roman(year)
  assert(from_roman(roman) == year)

  local name = "chapter " .. roman:lower()
  local secret = shift_letters(name, i % 26)
  assert(shift_letters(secret, 26 - i % 26) == name)

  last_row = string.format("%6d | %s | %s | %10s | %s", i, pad(name, 24), secret:reverse():upper(),
    with_commas(year * 4099), run_lengths(roman))
  page = page .. last_row .. "\n"
  if i % ROWS_PER_PAGE == 0 or i == size then
    pages[#pages + 1] = page
    page = ""
  end
end

local book = table.concat(pages, string.rep("-", 72) .. "\n")
local checksum = 0
for i = 1, #book, 7 do
  checksum = (checksum * 31 + book:byte(i)) % 1000003
end

print(string.format("pages %d, bytes %d, checksum %d", #pages, #book, checksum))
print(last_row)
