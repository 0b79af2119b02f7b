local parser = require "argparse"("tide", "Predicts the tide.", "Heights are in metres.")
parser:flag("-v --verbose", "Say more."):count "*"
parser:option("-d --days", "How far ahead.", "1"):convert(tonumber)
parser:mutex(parser:flag "--high", parser:flag "--low")
local show = parser:command("show s", "Print a table.")
show:argument("ports", "Which ports."):args "+"
show:option("--unit"):choices { "m", "ft" }

local options = parser:parse()
print(options.verbose, options.days, options.high, options.unit, table.concat(options.ports, "+"))
