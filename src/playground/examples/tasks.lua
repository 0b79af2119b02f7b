-- Three waits overlap, and a fourth is given up.

local task = require "neap.task"

local function brew(drink, seconds)
  return function()
    task.sleep(seconds)
    print(drink .. " is ready")
    return drink
  end
end

local tray = task.all { brew("tea", 0.6), brew("coffee", 0.4), brew("cocoa", 0.2) }
print(table.concat(tray, ", "))
print("soup in time:", task.timeout(0.2, brew("soup", 60)))
