-- A tenant's workflow. It has no idea that it may be saved, and go on in another process.
local task = require "neap.task"

local function checked(service)
  return function()
    local isInTime, verdict = task.timeout(0.05, check, service)
    return service .. " " .. (isInTime and verdict or "timed out")
  end
end

local function approval(role, claim)
  return function()
    local answer = ask(role, "may we pay " .. claim.cents .. " for the " .. claim.item .. "?")
    print(role .. ": " .. answer.by)
    if not answer.approved then error("refused by " .. answer.by, 0) end
  end
end

return function(claim)
  print(table.concat(task.all { checked "fraud", checked "budget", checked "archive" }, ", "))
  local approvals = { approval("manager", claim), approval("finance", claim) }
  if not task.timeout(claim.seconds or 3 * 86400, task.all, approvals) then return "expired" end
  -- This module is first required days later, and is still the one that the claim began with.
  return pay(require("policy").refund(claim.cents))
end
