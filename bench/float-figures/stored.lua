-- Keeps a list of the multiples of a number, so that the heap's size shows what storing them costs.
local count, unit = tonumber(arg[1]), tonumber(arg[2])
list = {}
for i = 1, count do
  list[i] = unit * i
end
collectgarbage()
