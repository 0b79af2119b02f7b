-- Parses XML catalogues into trees, queries them, and writes them out to parse again.
-- Stresses anchored patterns, substrings and trees of small tables.
local size = tonumber(arg and arg[1]) or 15000

local BOOKS_PER_CATALOGUE = 100

local ENTITIES = { lt = "<", gt = ">", amp = "&", quot = '"', apos = "'" }
local ESCAPES = { ["<"] = "&lt;", [">"] = "&gt;", ["&"] = "&amp;", ['"'] = "&quot;" }

local function unescape(text)
  return (text:gsub("&(#?)(%w+);", function(numeric, name)
    return numeric == "#" and string.char(tonumber(name)) or ENTITIES[name]
  end))
end

local function escape(text)
  return (text:gsub('[<>&"]', ESCAPES))
end

local function parse_attributes(source, position, element)
  while true do
    local name, _, value, after = source:match("^%s+([%w:_-]+)%s*=%s*([\"'])(.-)%2()", position)
    if not name then
      return position
    end
    element.attributes[name] = unescape(value)
    table.insert(element.attribute_names, name)
    position = after
  end
end

local function parse(source)
  local document = { children = {} }
  local open = { document }
  local position = 1
  while position <= #source do
    local parent = open[#open]
    local marker = source:sub(position, position + 1)
    if marker == "</" then
      local name, after = source:match("^</([%w:_-]+)%s*>()", position)
      if name ~= parent.name then
        error(string.format("expected </%s> at byte %d", parent.name, position), 0)
      end
      table.remove(open)
      position = after
    elseif marker == "<?" then
      position = assert(source:find("?>", position, true)) + 2
    elseif marker == "<!" then
      local text, after = source:match("^<!%[CDATA%[(.-)%]%]>()", position)
      if text then
        table.insert(parent.children, text)
      end
      position = after or assert(source:match("^<!%-%-.-%-%->()", position))
    elseif marker:sub(1, 1) == "<" then
      local name, after = source:match("^<([%w:_-]+)()", position)
      local element = { name = name, attributes = {}, attribute_names = {}, children = {} }
      table.insert(parent.children, element)
      local slash
      slash, position = source:match("^%s*(/?)>()", parse_attributes(source, after, element))
      if slash == "" then
        table.insert(open, element)
      end
    else
      local after = source:find("<", position, true) or #source + 1
      local text = source:sub(position, after - 1)
      if text:find("%S") then
        table.insert(parent.children, unescape(text))
      end
      position = after
    end
  end
  assert(#open == 1, "an element is left open")
  return document.children[1]
end

local function write(node, out)
  if type(node) == "string" then
    out[#out + 1] = escape(node)
    return out
  end
  out[#out + 1] = "<" .. node.name
  for _, name in ipairs(node.attribute_names) do
    out[#out + 1] = " " .. name .. '="' .. escape(node.attributes[name]) .. '"'
  end
  if #node.children == 0 then
    out[#out + 1] = "/>"
  else
    out[#out + 1] = ">"
    for _, child in ipairs(node.children) do
      write(child, out)
    end
    out[#out + 1] = "</" .. node.name .. ">"
  end
  return out
end

local function each_named(node, name, visit)
  if node.name == name then
    visit(node)
  end
  for _, child in ipairs(node.children) do
    if type(child) == "table" then
      each_named(child, name, visit)
    end
  end
end

local BOOK = [==[
  <book id="b%d" lang='%s'>
    <title>%s &amp; the %s, part %d</title>
    <!-- checked against the shelf -->
    <authors><author role="main">%s O&apos;Neill</author><author>A. N. &#79;ther</author></authors>
    <stock copies="%d" shelf="row &lt;%d&gt;" />
    <blurb><![CDATA[Reads <well> & ends %s.]]></blurb>
  </book>]==]
local WORDS = { "Harbour", "Lantern", "Tide", "Orchard", "Compass", "Winter", "Heron" }
local LANGUAGES = { "en", "fr", "pt-BR" }

local function make_catalogue(first, last)
  local parts, copies = { '<?xml version="1.0"?>', "<catalogue>" }, 0
  for id = first, last do
    local word, other = WORDS[id % #WORDS + 1], WORDS[id % 5 + 1]
    parts[#parts + 1] =
      BOOK:format(id, LANGUAGES[id % 3 + 1], word, other, id % 97, other, id % 13, id % 40, word)
    copies = copies + id % 13
  end
  parts[#parts + 1] = "</catalogue>"
  return table.concat(parts, "\n"), copies
end

local bytes_read, bytes_written, total_copies = 0, 0, 0
for first = 1, size, BOOKS_PER_CATALOGUE do
  local source, expected_copies =
    make_catalogue(first, math.min(size, first + BOOKS_PER_CATALOGUE - 1))
  local written = table.concat(write(parse(source), {}))
  local catalogue = parse(written)
  assert(table.concat(write(catalogue, {})) == written)

  local copies = 0
  each_named(catalogue, "stock", function(stock)
    copies = copies + tonumber(stock.attributes.copies)
  end)
  assert(copies == expected_copies)
  bytes_read, bytes_written = bytes_read + #source, bytes_written + #written
  total_copies = total_copies + copies
end

local ok, message = pcall(parse, "<a><b></a>")
assert(not ok)
print(string.format("books %d, copies %d", size, total_copies))
print(string.format("bytes %d read, %d written", bytes_read, bytes_written))
print("error " .. message)
