---@meta lpeg

---@alias lpeg.Value lpeg.Pattern|string|integer|boolean|table|function

---@class lpeg.Pattern
---@operator add(lpeg.Value): lpeg.Pattern
---@operator sub(lpeg.Value): lpeg.Pattern
---@operator mul(lpeg.Value): lpeg.Pattern
---@operator div(string|number|table|function): lpeg.Pattern
---@operator mod(function): lpeg.Pattern
---@operator pow(integer): lpeg.Pattern
---@operator unm: lpeg.Pattern
---@operator len: lpeg.Pattern
local Pattern = {}

---@param subject string
---@param init? integer
---@param ... any
---@return any ...
function Pattern:match(subject, init, ...) end

--- LPeg 1.1.
---@class lpeg
local lpeg = {}

---@type string
lpeg.version = nil

--- Makes a pattern of a text, a length, a boolean, a function or a grammar.
---@param value lpeg.Value
---@return lpeg.Pattern
function lpeg.P(value) end

--- Matches one of these bytes.
---@param set string
---@return lpeg.Pattern
function lpeg.S(set) end

--- Matches one byte in any of the ranges, such as "az".
---@param ... string
---@return lpeg.Pattern
function lpeg.R(...) end

--- Matches one UTF-8 character in the range.
---@param first integer
---@param last integer
---@return lpeg.Pattern
function lpeg.utfR(first, last) end

--- Matches behind the position, and takes nothing.
---@param pattern lpeg.Value
---@return lpeg.Pattern
function lpeg.B(pattern) end

--- Stands for a rule of the grammar around it.
---@param name any
---@return lpeg.Pattern
function lpeg.V(name) end

--- Gives patterns for the classes of characters, such as `alpha` and `digit`.
---@param into? table
---@return table<string, lpeg.Pattern>
function lpeg.locale(into) end

--- Captures the text that matched.
---@param pattern lpeg.Value
---@return lpeg.Pattern
function lpeg.C(pattern) end

--- Captures an extra argument of `match`.
---@param n integer
---@return lpeg.Pattern
function lpeg.Carg(n) end

--- Captures the values of the last group of this name.
---@param name any
---@return lpeg.Pattern
function lpeg.Cb(name) end

--- Captures constants.
---@param ... any
---@return lpeg.Pattern
function lpeg.Cc(...) end

--- Folds the captures into one.
---@param pattern lpeg.Value
---@param fold function
---@return lpeg.Pattern
function lpeg.Cf(pattern, fold) end

--- Groups the captures.
---@param pattern lpeg.Value
---@param name? any
---@return lpeg.Pattern
function lpeg.Cg(pattern, name) end

--- Calls a function during the match, which decides how that goes on.
---@param pattern lpeg.Value
---@param check function
---@return lpeg.Pattern
function lpeg.Cmt(pattern, check) end

--- Captures the position.
---@return lpeg.Pattern
function lpeg.Cp() end

--- Captures the text, with each inner capture's value in place of its match.
---@param pattern lpeg.Value
---@return lpeg.Pattern
function lpeg.Cs(pattern) end

--- Captures a table of the captures.
---@param pattern lpeg.Value
---@return lpeg.Pattern
function lpeg.Ct(pattern) end

--- Gives the captures, or the position after the match, or nil.
---@param pattern lpeg.Value
---@param subject string
---@param init? integer
---@param ... any
---@return any ...
function lpeg.match(pattern, subject, init, ...) end

---@param size integer
function lpeg.setmaxstack(size) end

---@param value any
---@return "pattern"?
function lpeg.type(value) end

--- Raises an error, as in a build of LPeg without debugging.
---@param pattern lpeg.Value
---@param finish? boolean
function lpeg.ptree(pattern, finish) end

--- Raises an error, as in a build of LPeg without debugging.
---@param pattern lpeg.Value
function lpeg.pcode(pattern) end

return lpeg
