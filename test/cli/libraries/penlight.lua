local class, List, Map, Set = require "pl.class", require "pl.List", require "pl.Map", require "pl.Set"
local pretty, stringx, tablex = require "pl.pretty", require "pl.stringx", require "pl.tablex"
local seq, template, lexer = require "pl.seq", require "pl.template", require "pl.lexer"
local xml, data, stringio = require "pl.xml", require "pl.data", require "pl.stringio"
local Date, config = require "pl.Date", require "pl.config"

local Shape = class()
function Shape:_init(name) self.name = name end
function Shape:__tostring() return ("%s of area %.2f"):format(self.name, self:area()) end
local Circle = class(Shape)
function Circle:_init(radius) self:super("circle") self.radius = radius end
function Circle:area() return math.pi * self.radius ^ 2 end
print(Circle(1.5), Circle(1):is_a(Shape))

local squares = List.range(1, 10):map("|x| x * x"):filter(function(x) return x % 2 == 0 end)
print(squares, squares:reduce("+"), squares:slice(2, -2):reverse())
print(Map { a = 1, b = 2 }:keys():sort(), List(Set.values(Set { 1, 2, 3 } * Set { 2, 3, 4 })):sort())
print(pretty.write { 1.5, "two\n", nested = { deep = { true } }, [10] = 1e10 })
print(tablex.deepcompare(pretty.read "{ a = { 1, 2 }, b = 'x' }", { a = { 1, 2 }, b = "x" }))
print(stringx.split("a, b,, c", ","), stringx.title("the tide turns"), stringx.center("neap", 10, "~"))
print(seq(seq.range(1, 20)):filter(seq.greater_than(15)):map(math.sqrt):sum())
print(template.substitute("# for i = 1, n do\nrow $(i): $(i / 4)\n# end", { n = 3 }))
for kind, text in lexer.lua("return t[1] .. 'x' -- done") do io.write(kind, "=", text, " ") end
print(xml.tostring(xml.parse("<a id='1'><b>one &amp; two</b><c/></a>", false, true), "", "  "))
print(data.read(stringio.open "x,y\n1,2.5\n3,4.5\n"):column_by_name "y")
print(pretty.write(config.read(stringio.open "[server]\nport = 80\nnames = a, b\n"), ""))
print(Date.Format "yyyy-mm-dd":tostring(Date { year = 2024, month = 2, day = 28 }:add { day = 2 }))
print(pcall(stringx.split, 42))
