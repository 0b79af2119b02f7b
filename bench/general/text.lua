-- Digests a server log, indexes some prose, renders its markup as HTML, and fills in a report.
-- Stresses patterns, gsub and format across many small functions, so the profile is flat.
local size = tonumber(arg and arg[1]) or 3100

local seed = 20261
local function random(limit)
  seed = seed * 1573 % 1048573
  return seed % limit + 1
end

local function pick(list)
  return list[random(#list)]
end

local function split(text, separator)
  local fields = {}
  for field in (text .. separator):gmatch("(.-)" .. separator) do
    fields[#fields + 1] = field
  end
  return fields
end

local function trim(text)
  return text:match("^%s*(.-)%s*$")
end

local function capitalise(text)
  return (text:gsub("^%l", string.upper))
end

local function tally(counts, key, amount)
  counts[key] = (counts[key] or 0) + (amount or 1)
end

local function top(counts, limit)
  local keys = {}
  for key in pairs(counts) do
    keys[#keys + 1] = key
  end
  table.sort(keys, function(a, b)
    if counts[a] ~= counts[b] then
      return counts[a] > counts[b]
    end
    return a < b
  end)
  local entries = {}
  for i = 1, math.min(limit, #keys) do
    entries[i] = string.format("%s (%d)", keys[i], counts[keys[i]])
  end
  return table.concat(entries, ", ")
end

local WORDS = split("the,the,the,a,of,and,in,harbour,boats,waiting,tide,turned,slowly,keeper's,"
  .. "light,crossed,grey,water,gulls,calling,ropes,salt-stained,morning,ferry,carries,letters,"
  .. "islands,north,weather,changed,R&D,nets,mended,quietly,sailing,channel", ",")
local STOP_WORDS = { the = true, a = true, of = true, ["and"] = true, ["in"] = true }

-- The server log

local function url_encode(text)
  return (text:gsub("[^%w ]", function(character)
    return string.format("%%%02X", character:byte())
  end):gsub(" ", "+"))
end

local function url_decode(text)
  return (text:gsub("%+", " "):gsub("%%(%x%x)", function(hex)
    return string.char(tonumber(hex, 16))
  end))
end

local SECTIONS = { "/search", "/docs/guide", "/shop/item", "/api/v2/user" }
local STATUSES = { 200, 200, 200, 200, 304, 404, 500 }
local AGENTS = {
  "Mozilla/5.0 (X11; Linux x86_64) Firefox/128.0",
  "Mozilla/5.0 (Macintosh (Intel)) Safari/17.4",
  "curl/8.5.0",
}

local function make_log(count)
  local lines, bytes = {}, 0
  for i = 1, count do
    local length = random(2000)
    lines[i] = string.format(
      '10.%d.%d.%d [2024-%02d-%02dT%02d:%02d] "GET %s/%d?q=%s&page=%d" %d %d "%s"',
      random(4), random(8), random(250), random(12), random(28), random(24) - 1, random(60) - 1,
      pick(SECTIONS), random(900), url_encode(pick(WORDS) .. " " .. pick(WORDS)), random(5),
      pick(STATUSES), length, pick(AGENTS))
    bytes = bytes + length
  end
  return table.concat(lines, "\n"), bytes
end

local function parse_query(query)
  local parameters = {}
  for name, value in query:gmatch("([^&=]+)=([^&]*)") do
    parameters[name] = url_decode(value)
    assert(url_encode(parameters[name]) == value)
  end
  return parameters
end

local function parse_request(line)
  local address, time, target, status, length, agent =
    line:match('^(%S+) (%b[]) "%u+ (%S+)" (%d+) (%d+) "(.*)"$')
  local path, query = target:match("^([^?]*)%??(.*)")
  return {
    network = address:gsub("%.%d+$", ".x"),
    date = time:gsub("^%[(%d+)-(%d+)-(%d+).*", "%3/%2/%1"),
    route = path:gsub("/%d+$", "/:id"),
    query = parse_query(query),
    status = tonumber(status),
    length = tonumber(length),
    browser = agent:gsub("%b()", ""):match("(%a+)/[%d.]+$"),
  }
end

local function csv_row(fields)
  local cells = {}
  for i, field in ipairs(fields) do
    cells[i] = field:find('[,"%s]') and '"' .. field:gsub('"', '""') .. '"' or field
  end
  return table.concat(cells, ",")
end

local function digest_log(log, report)
  local bytes = 0
  for line in log:gmatch("[^\n]+") do
    local request = parse_request(line)
    bytes = bytes + request.length
    tally(report.routes, request.route)
    tally(report.browsers, request.browser:lower())
    tally(report.networks, request.network)
    if request.status >= 400 then
      local row = csv_row({ request.date, tostring(request.status), request.query.q })
      assert(#split(row, ",") == 3)
      tally(report, "csv_bytes", #row)
    end
  end
  return bytes
end

-- The prose

local DECORATIONS = { "*%s*", "**%s**", "`%s`", "[%s](/glossary)", "<%s>" }

local function make_sentence()
  local words = {}
  for i = 1, 3 + random(8) do
    words[i] = random(8) == 1 and pick(DECORATIONS):format(pick(WORDS)) or pick(WORDS)
  end
  return capitalise(table.concat(words, random(6) == 1 and "  " or " ")) .. pick({ ".", ".", "?" })
end

local function make_article(sentences)
  local paragraph = {}
  for i = 1, sentences do
    paragraph[i] = make_sentence()
  end
  return string.format("## %s %s \n\n%s\n\n- %s\n- %s", pick(WORDS), pick(WORDS),
    table.concat(paragraph, " "), make_sentence(), make_sentence())
end

local SUFFIXES = { { "'s$", "" }, { "ies$", "y" }, { "(...)ing$", "%1" }, { "(...)ed$", "%1" },
  { "ly$", "" }, { "([^s])s$", "%1" } }

local function stem(word)
  for _, rule in ipairs(SUFFIXES) do
    local shorter, changes = word:gsub(rule[1], rule[2])
    if changes > 0 then
      return shorter
    end
  end
  return word
end

local function index_words(text, counts)
  for word in text:lower():gmatch("%f[%a][%a'-]+") do
    if not STOP_WORDS[word] then
      tally(counts, stem(word))
    end
  end
end

local function wrap(text, width)
  local lines, line = {}, nil
  for word in text:gmatch("%S+") do
    if line and #line + 1 + #word > width then
      lines[#lines + 1], line = line, nil
    end
    line = line and line .. " " .. word or word
  end
  lines[#lines + 1] = line
  local wrapped = table.concat(lines, "\n")
  assert(wrapped:gsub("\n", " ") == trim(text):gsub("%s+", " "))
  return wrapped
end

local HTML_ESCAPES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;" }

local function render_inline(text)
  return (text:gsub("[&<>]", HTML_ESCAPES)
    :gsub("`(.-)`", "<code>%1</code>")
    :gsub("%*%*(.-)%*%*", "<strong>%1</strong>")
    :gsub("%*(.-)%*", "<em>%1</em>")
    :gsub("%[(.-)%]%((.-)%)", '<a href="%2">%1</a>'))
end

local function render_block(block)
  local hashes, title = block:match("^(#+)(.*)")
  if hashes then
    local slug = trim(title):lower():gsub("%W+", "-")
    local heading = render_inline(trim(title):gsub("%S+", capitalise))
    return string.format('<h%d id="%s">%s</h%d>', #hashes, slug, heading, #hashes)
  elseif block:find("^%- ") then
    return "<ul>" .. render_inline(block):gsub("%- ([^\n]+)", "<li>%1</li>") .. "</ul>"
  end
  return "<p>" .. render_inline(wrap(block, 60)) .. "</p>"
end

local function render(article)
  local blocks = split(article, "\n\n")
  for i, block in ipairs(blocks) do
    blocks[i] = render_block(block)
  end
  return table.concat(blocks, "\n")
end

local function count_elements(html)
  local open, elements = {}, 0
  for slash, name in html:gmatch("<(/?)(%w+)[^>]*>") do
    if slash == "" then
      table.insert(open, name)
      elements = elements + 1
    else
      assert(table.remove(open) == name, "tags must nest")
    end
  end
  assert(#open == 0)
  return elements
end

-- The report

local TEMPLATE = [[
routes   ${routes}
browsers ${browsers}
networks ${networks}
stems    ${stems}
output   ${elements} elements in ${html_bytes} bytes of HTML, ${csv_bytes} bytes of CSV]]

local report = { routes = {}, browsers = {}, networks = {}, stems = {} }
for batch = 1, size do
  local log, bytes = make_log(4 + batch % 16)
  assert(digest_log(log, report) == bytes)

  local article = make_article(2 + batch % 8)
  index_words(article, report.stems)
  local html = render(article)
  tally(report, "elements", count_elements(html))
  tally(report, "html_bytes", #html)
end

print((TEMPLATE:gsub("%${([%w_]+)}", function(name)
  local value = report[name] or 0
  return type(value) == "table" and top(value, 3) or tostring(value)
end)))
