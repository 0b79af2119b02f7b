-- One order has no price.

local function total(orders)
  local sum = 0
  for _, order in ipairs(orders) do
    sum = sum + order.price * order.count
  end
  return sum
end

print(total { { price = 3, count = 2 } })
print(total { { cost = 5, count = 1 } })
