-- Encodes pages of nested records as JSON, decodes them, and compares the result.
-- Stresses type dispatch, `pairs`, scanning a string by position, and tables with string keys.
local size = tonumber(arg and arg[1]) or 19500

local RECORDS_PER_PAGE = 50

local null = setmetatable({}, { __tostring = function() return "null" end })

local ESCAPES = { ['"'] = '\\"', ["\\"] = "\\\\", ["\n"] = "\\n", ["\t"] = "\\t" }
local UNESCAPES = { ['"'] = '"', ["\\"] = "\\", ["/"] = "/", n = "\n", t = "\t", r = "\r" }

local function escape(character)
  return ESCAPES[character] or string.format("\\u%04x", character:byte())
end

local function encode(value)
  local kind = type(value)
  if kind == "string" then
    return '"' .. value:gsub('[%c"\\]', escape) .. '"'
  elseif kind ~= "table" or value == null then
    return tostring(value)
  end

  local parts = {}
  if value[1] ~= nil or next(value) == nil then
    for i, element in ipairs(value) do
      parts[i] = encode(element)
    end
    return "[" .. table.concat(parts, ", ") .. "]"
  end

  local keys = {}
  for key in pairs(value) do
    keys[#keys + 1] = key
  end
  table.sort(keys)
  for i, key in ipairs(keys) do
    parts[i] = encode(key) .. ": " .. encode(value[key])
  end
  return "{" .. table.concat(parts, ", ") .. "}"
end

local LITERALS = { ["true"] = true, ["false"] = false, null = null }

local function decode(text)
  local position = 1

  local function fail(expected)
    error(string.format("expected %s at byte %d", expected, position), 0)
  end

  local function peek()
    position = text:find("%S", position) or #text + 1
    return text:sub(position, position)
  end

  local function accept(character)
    if peek() ~= character then
      return false
    end
    position = position + 1
    return true
  end

  local function expect(character)
    return accept(character) or fail("'" .. character .. "'")
  end

  local function read_string()
    expect('"')
    local result = ""
    while true do
      local stop = text:find('["\\]', position) or fail("the end of a string")
      result = result .. text:sub(position, stop - 1)
      position = stop + 1
      if text:sub(stop, stop) == '"' then
        return result
      end
      local code = text:sub(position, position)
      if code == "u" then
        result = result .. string.char(tonumber(text:sub(position + 1, position + 4), 16))
        position = position + 5
      else
        result = result .. (UNESCAPES[code] or fail("an escape"))
        position = position + 1
      end
    end
  end

  local function read_value()
    local first = peek()
    if first == '"' then
      return read_string()
    elseif first == "[" then
      position = position + 1
      local array = {}
      if not accept("]") then
        repeat
          array[#array + 1] = read_value()
        until not accept(",")
        expect("]")
      end
      return array
    elseif first == "{" then
      position = position + 1
      local object = {}
      if not accept("}") then
        repeat
          local key = read_string()
          expect(":")
          object[key] = read_value()
        until not accept(",")
        expect("}")
      end
      return object
    end

    local word = text:match("^[%w.+-]+", position) or fail("a value")
    local value = LITERALS[word]
    if value == nil then
      value = tonumber(word) or fail("a value")
    end
    position = position + #word
    return value
  end

  local value = read_value()
  if peek() ~= "" then
    fail("the end")
  end
  return value
end

local function same(a, b)
  if type(a) ~= "table" or type(b) ~= "table" or a == null or b == null then
    return a == b
  end
  for key, value in pairs(a) do
    if not same(value, b[key]) then
      return false
    end
  end
  for key in pairs(b) do
    if a[key] == nil then
      return false
    end
  end
  return true
end

local CITIES = { "Lisbon", "Osaka", "Nairobi", "Quito", "Tallinn" }

local function make_order(id)
  local items = {}
  for i = 1, id % 4 do
    items[i] = { sku = "P-" .. (id * 7 + i) % 1000, quantity = i, cents = id * 37 % 10000 - 500 }
  end
  return {
    id = id,
    paid = id % 3 ~= 0,
    coupon = id % 5 == 0 and "SPRING" or null,
    customer = { name = "Customer " .. id, city = CITIES[id % #CITIES + 1], seen = { id % 9, 4 } },
    note = id % 2 == 0 and 'Ring "twice"\n\tthen wait\1' or "Leave it by the back door, thank you",
    items = items,
  }
end

local bytes, items = 0, 0
for first = 1, size, RECORDS_PER_PAGE do
  local page = { first = first, orders = {} }
  for id = first, math.min(size, first + RECORDS_PER_PAGE - 1) do
    table.insert(page.orders, make_order(id))
  end
  local text = encode(page)
  local copy = decode(text)
  assert(same(page, copy))
  bytes = bytes + #text
  for _, order in ipairs(copy.orders) do
    items = items + #order.items
  end
end

local ok, message = pcall(decode, '{"a": [1, 2}')
assert(not ok)
print(string.format("orders %d, items %d, bytes %d", size, items, bytes))
print(encode(make_order(size).customer))
print("error " .. message)
