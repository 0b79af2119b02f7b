/** Declarations that a program starts with, if it uses them. */

export const PRELUDE = {
  Class: [
    "local Base = {x = 1, y = 2.5, z = 1e-30}",
    "Base.__index = Base",
    "local Class = setmetatable({y = 3}, Base)",
    "Class.__index = Class",
    "function Base:get(n) return self.x + n end",
  ],
  Proxy: [
    "local Proxy = {}",
    "Proxy.__index = function(t, k) return tick * 1e-25 end",
    "Proxy.__newindex = function(t, k, v) if tick % 2 == 0 then rawset(t, k, v) end end",
  ],
  Object: [
    "local Object = {}",
    "local function value(o) if getmetatable(o) == Object then return o.x end return o + 0 end",
    "local function combine(a, b) return value(a) - value(b) end",
    'for _, name in ipairs{"add", "sub", "mul", "div", "mod", "idiv", "pow", "call"} do',
    '  Object["__" .. name] = combine',
    "end",
    "Object.__unm, Object.__len = value, value",
    "Object.__band, Object.__shl, Object.__concat = rawequal, rawequal, combine",
    "Object.__lt = function(a, b) return value(a) < value(b) end",
    "Object.__le, Object.__eq = Object.__lt, Object.__lt",
  ],
  Closer: ["local Closer = {__close = function(o, e) show(o[1], e) end}"],
  Doomed: [
    // Out of scope, the count is hidden from hooks that show locals.
    "local Doomed = {} do local count = 0",
    "function Doomed.count() return count end",
    "function Doomed.__gc(o)",
    "  count, o[1] = count + 1, {o[1] * 1e-30}",
    "  if count % 5 == 0 then error(o) end end",
    "end",
  ],
  Weak: ['local Weak = {__mode = "kv"}'],
  slotOf: [
    "local function slotOf(name)",
    "  for n = 1, 250 do",
    "    if debug.getlocal(2, n) == name then return n end",
    "  end",
    "end",
  ],
  count: [
    "local function count(t)",
    "  local n, sum = 0, 0",
    "  for k in pairs(t) do",
    '    n, sum = n + 1, sum + (math.type(k) == "integer" and k or 1)',
    "  end",
    "  return n ~ sum",
    "end",
  ],
  // Deep enough, it outgrows the Lua stack and then the native one.
  dive: [
    "local function dive(n, x, ...)",
    "  if n == 0 then return x end",
    "  return x * 0.5 + dive(n - 1, x + n, ...)",
    "end",
  ],
  // Too large to inline, it moves a record's fields behind its caller's back.
  shuffle: [
    "local function shuffle(r, ...)",
    "  local x = r.x",
    "  rawset(r, 'x', nil)",
    "  for k = 1, 9 do rawset(r, tick * k + 0.5, 1) rawset(r, tick * k + 0.5, nil) end",
    "  rawset(r, 'x', x)",
    "end",
  ],
  // Keys leave and come back, with or without a collection in between.
  toggle: [
    "local toggled = {}",
    "local function toggle(k)",
    "  toggled[k] = not toggled[k] or nil",
    "  if not toggled[k] then toggled[tick + 0.5] = true end",
    "  return (next(toggled))",
    "end",
  ],
  pass: ["local function pass(...) return ... end"],
  // The sign of a NaN is not specified, so it must not reach a string.
  text: ['local function text(n) return n ~= n and "nan" or n end'],
  ordered: ["local function ordered(n) return n ~= n and 0 or n end"],
} as const;

export type Helper = keyof typeof PRELUDE;
