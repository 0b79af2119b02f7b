-- Inheritance, overriding and calls to a parent's method.
local function class(parent)
  local new = setmetatable({}, { __index = parent })
  new.__index = new
  return new
end
local Shape = class()
function Shape:new(fields) return setmetatable(fields, self) end
function Shape:area() return 0 end
function Shape:describe() return self.kind .. " of area " .. self:area() end
Shape.kind = "shape"
local Rectangle = class(Shape)
Rectangle.kind = "rectangle"
function Rectangle:area() return self.width * self.height end
local Square = class(Rectangle)
function Square:new(side) return Rectangle.new(self, { width = side, height = side }) end
function Square:describe() return "square " .. Rectangle.describe(self) end
print(Shape:new({}):describe()) --> shape of area 0
print(Rectangle:new({ width = 2, height = 1.5 }):describe()) --> rectangle of area 3.0
local square = Square:new(3)
print(square:describe()) --> square rectangle of area 9
function square:area() return "unknown" end
print(square:describe(), Square:new(1):area()) --> square rectangle of area unknown 1
print(pcall(function() return square:perimeter() end))
--> false script.lua:24: attempt to call a nil value (method 'perimeter')
