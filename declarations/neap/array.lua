---@meta neap.array

---@alias neap.ArrayKind "f64"|"f32"|"i64"|"i32"|"u32"|"i16"|"u16"|"i8"|"u8"

--- Raw numbers of one kind. It has a fixed length, and counts from 1.
---@class neap.Array
---@field [integer] number
---@operator len: integer
local Array = {}

---@return neap.ArrayKind
function Array:kind() end

--- Sets elements to `x`.
---@param x number
---@param first? integer
---@param last? integer
---@return neap.Array
function Array:fill(x, first, last) end

--- Copies from a list or an array of any kind, to the index `at` on. They may overlap.
---@param source neap.Array|number[]
---@param at? integer
---@param first? integer
---@param last? integer
---@return neap.Array
function Array:copy(source, at, first, last) end

--- Adds `b[i] * factor` to each element.
---@param b neap.Array|number
---@param factor? number
---@return neap.Array
function Array:add(b, factor) end

--- Multiplies each element by `b[i]`.
---@param b neap.Array
---@return neap.Array
function Array:multiply(b) end

--- Multiplies each element by `x`.
---@param x number
---@return neap.Array
function Array:scale(x) end

--- Gives the sum of the products of the elements.
---@param b neap.Array
---@return number
function Array:dot(b) end

---@return number
function Array:sum() end

--- Numeric arrays. Each method of an array is a function of the module too.
---@class neap.array
local array = {}

--- Makes an array of so many zeros, or a copy of a list or an array.
---@param kind neap.ArrayKind
---@param source integer|number[]|neap.Array
---@return neap.Array
function array.new(kind, source) end

array.kind = Array.kind
array.fill = Array.fill
array.copy = Array.copy
array.add = Array.add
array.multiply = Array.multiply
array.scale = Array.scale
array.dot = Array.dot
array.sum = Array.sum

return array
