-- Writes a day's orders as text, parses them, fills them from stock and ranks the customers.
-- Tables, strings, patterns, closures, methods, sorting and garbage.

local seed = 1
local function random_below(bound)
  seed = seed * 16807 % 2147483647
  return seed % bound
end

local goods = {"bolt", "nut", "washer", "hinge", "bracket", "spring", "rivet", "clamp"}

local Stock = {}
Stock.__index = Stock

function Stock.new()
  local stock = setmetatable({count = {}, price = {}}, Stock)
  for _, name in ipairs(goods) do
    stock.count[name], stock.price[name] = 150 + random_below(100), 5 + random_below(95)
  end
  return stock
end

-- Returns the price of as many as are left.
function Stock:take(name, wanted)
  local taken = math.min(wanted, self.count[name])
  self.count[name] = self.count[name] - taken
  return taken * self.price[name]
end

local function write_orders(count)
  local lines = {}
  for i = 1, count do
    lines[i] = string.format("customer%d,%s,%d", random_below(40), goods[1 + random_below(#goods)],
                             1 + random_below(12))
  end
  return table.concat(lines, "\n")
end

local function fill_orders(text, stock)
  local by_name, customers = {}, {}
  for name, item, wanted in text:gmatch("(%w+),(%a+),(%d+)") do
    if not by_name[name] then
      by_name[name] = {name = name, bill = 0}
      customers[#customers + 1] = by_name[name]
    end
    by_name[name].bill = by_name[name].bill + stock:take(item, tonumber(wanted))
  end
  return customers
end

-- The fewest coins that pay each amount up to `most`.
local function fewest_coins(most)
  local coins, fewest = {1, 5, 12, 25, 60}, {[0] = 0}
  for amount = 1, most do
    local best = amount
    for i = 1, #coins do
      local rest = amount - coins[i]
      if rest >= 0 and fewest[rest] + 1 < best then best = fewest[rest] + 1 end
    end
    fewest[amount] = best
  end
  return fewest
end

local digest = 0
for _ = 1, rounds do
  local customers = fill_orders(write_orders(300), Stock.new())
  table.sort(customers, function(a, b)
    if a.bill ~= b.bill then return a.bill > b.bill end
    return a.name < b.name
  end)
  local fewest = fewest_coins(999)
  for rank, customer in ipairs(customers) do
    assert(rank == 1 or customer.bill <= customers[rank - 1].bill)
    digest = (digest * 31 + customer.bill + fewest[customer.bill % 1000]) % 1000000007
  end
end
return "lua: " .. digest
