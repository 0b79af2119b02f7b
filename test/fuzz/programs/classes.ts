/**
 * Programs in class-based style, for the compiler's guesses about objects: that one never escapes, that
 * a class or a global stays as it is, that a field still has what was read, and whom a call goes to.
 */

import type { Random } from "../random.ts";

const declarations = (scope: string): string[] => [
  "local tick, at, kept, saved = 0, 0, {}, nil",
  "local function keep(v) at = at % 240 + 1 kept[at] = v or false end",
  `${scope}Vec = {} Vec.__index = Vec`,
  `${scope}function vec(x, y) return setmetatable({x = x, y = y}, Vec) end`,
  "function Vec.new(x, y) local self = setmetatable({}, Vec) self.x = x self.y = y return self end",
  "function Vec:dot(o) return self.x * o.x + self.y * o.y end",
  "function Vec:grow(k) self.x = self.x + k return self end",
  "Vec.__add = function(a, b) return vec(a.x + b.x, a.y + b.y) end",
  "Vec.__mul = function(a, b) if type(a) == 'number' then a, b = b, a end return Vec.new(a.x * b, a.y * b) end",
  "Vec.__unm = function(a) return vec(-a.x, -a.y) end",
  "Vec.__lt = function(a, b) return a.x < b.x end",
  `${scope}A = {size = 1} A.__index = A`,
  "function A:area() return self.w * 2 end",
  `${scope}B = setmetatable({}, A) B.__index = B`,
  `${scope}C = setmetatable({}, {__index = B}) C.__index = C`,
  `${scope}D = {size = 4, area = function(self) return self.w + 0.5 end} D.__index = D`,
  "local Other = {__index = {x = 7, y = 8, size = 9, area = function() return 10 end, dot = Vec.dot}, __add = function() return vec(1, 1) end}",
  "local objects = {setmetatable({w = 1}, A), setmetatable({w = 2}, B), setmetatable({w = 3}, C), setmetatable({pad = 0, w = 4}, D)}",
  "local p, q, spare, counter = vec(1, 2.5), vec(0.25, 3), vec(0, 0), 0",
  "lib = {scale = function(x) return x * 2 end, shift = function(x) return x + 1 end}",
  "local function each(list, f) for i = 1, #list do f(list[i], i) end end",
  "local function sum(first, ...) for i = 1, select('#', ...) do first = first + (select(i, ...)) end return first end",
  "local function second(_, ...) local a, b = ... return b or a, select('#', ...) end",
  "local function forward(...) return second(...) end",
  "local function bump() counter = counter + 1 return counter end",
  "local function peek(level) local _, v = debug.getlocal(level + 1, 1) return type(v) == 'table' and v.x or type(v) end",
  "local list, otherList = {1, 2}, {3, 4}",
  "local function last(x) return x end",
  "local function down(n, x) if n == 0 then return last(x) end return 0.5 + down(n - 1, x * 0.5) end",
  "local function count(n, t, x) if n == 0 then return x + t.x end return count(n - 1, t, x + n) end",
  "local function fan(n, x) if n < 2 then return x end return fan(n - 1, fan(n - 2, x + 1)) end",
  "local odd local function even(n, x) if n == 0 then return x end return 1.5 + odd(n - 1, -x) end",
  "function odd(n, x) if n == 0 then return last(x) end return (even(n - 1, x * 2)) end",
  "local function height(n, t, x) if n == 0 then t[3] = x return t[1] elseif n == 1 then return 1 + height(0, t, t[2]) end return 1 + height(n - 1, t, n) end",
  "local function relay(pause) local n = 0.5 for i = 1, 1e9 do n = n + i pause(n) if pause ~= coroutine.yield and i == 9 then return n end end end",
  "local waiting = coroutine.wrap(relay)",
  "local function between() end",
  "local steps = {function(x) return x + 1 end, function(x) return x * 0.5 end, function(x) return -x, 1 end, math.abs, bump}",
];

/** Each makes some guess wrong from then on. */
const CHANGES = [
  "function A:area() return self.w * 3 end",
  "function B:area() return -1 end",
  "rawset(C, 'area', D.area)",
  "A.size = 1e-30",
  "B.size = 2",
  "for i = 1, 60 do A['k' .. i] = i end A.area = D.area A.size = 5",
  "for i = 1, 9 do B[i + 0.5] = i end",
  "B.size = nil B[0.5] = 1 B.size = 6",
  "setmetatable(B, D)",
  "getmetatable(C).__index = D",
  "B.__index = D",
  "C.__index = function(_, k) return D[k] end",
  "setmetatable(objects[3], Other)",
  "objects[3].area = D.area objects[3].size = 0.5",
  "objects[2] = setmetatable({a = 1, b = 2, w = 5}, D)",
  "Vec.__add = function(a, b) return vec(a.x - b.x, 1) end",
  "Vec.dot = function(a) return a.y end",
  "Vec.__newindex = function(t, k, v) rawset(t, k, v + 1) end",
  "Vec.x, Vec.z = 5, 6",
  "Vec.extra1, Vec.extra2, Vec.extra3 = 1, 2, 3 Vec.__unm = function(a) return a end",
  "local new = Vec.new Vec.new = function(x, y) saved = new(y, x) return saved end",
  "p = setmetatable({x = 2, y = 3}, {__index = Vec, __add = Other.__add, __mul = Vec.__mul, __unm = Vec.__unm, __lt = Vec.__lt})",
  "q.x = 1 << 62",
  "q.y = 1e-300",
  "lib.scale = lib.shift",
  "lib = {shift = lib.scale, scale = math.abs}",
  "for i = 1, 200 do _G['g' .. i] = i end lib.shift = math.abs for i = 1, 200 do _G['g' .. i] = nil end",
  "steps[1], steps[3] = steps[2], function(x) return x * 3 end",
  "last = function() return 7 end",
  "last = function(x) return x, 2 end",
  "last = function(x) return tostring(x) end",
  "last = function(x) coroutine.yield() return x * 1e-300 end",
  "last = function(x) local name, v = debug.getlocal(2, 2) return name == 'x' and v or x end",
  "between = function(thread) if debug.getlocal(thread, 1, 5) == 'held' then debug.setlocal(thread, 1, 5, 1e-30) end end",
  "between = function() q = vec(1, 2) spare[tick] = 1 list[#list + 1] = 1 collectgarbage('step') end",
  "collectgarbage()",
];

/** Each may move the array part of `u`. */
const GROWTH = [
  "u[#u + 1] = tick",
  "table.insert(u, tick)",
  "table.insert(u, 2, tick)",
  "rawset(u, #u + 1, tick)",
  "table.move(u, 1, 1, #u + 1)",
  "u['k' .. tick] = tick",
];

function uses(random: Random, turns: number): (() => string)[] {
  const lateTurn = (): number => random.between(turns >> 1, turns - 1);
  const late = (): string => `tick ${random.pick([">", "=="])} ${lateTurn()}`;
  /** With no branch that the compiler could leave out. */
  const switching = (first: string, second: string): string =>
    `(tick > ${lateTurn()} and 2 or 1) == 1 and ${first} or ${second}`;
  const picking = (first: string, second: string): string =>
    `({${first}, ${second}})[tick // ${lateTurn() + 1} + 1]`;
  const number = (): string =>
    random.pick([
      "tick",
      "0.5",
      "tick * 1e-30",
      "p.x",
      "q.y",
      "3",
      "tick << 58",
      `(${switching("1", "2.5")})`,
    ]);
  const vector = (depth = 2): string =>
    depth === 0
      ? random.pick([
          "p",
          "q",
          `vec(${number()}, ${number()})`,
          `Vec.new(${number()}, ${number()})`,
        ])
      : random.pick([
          () => `(${vector(depth - 1)} + ${vector(depth - 1)})`,
          () => `(${vector(depth - 1)} * ${number()})`,
          () => `(2 * ${vector(depth - 1)})`,
          () => `(-${vector(depth - 1)})`,
          () => vector(0),
        ])();
  const object = (): string =>
    `objects[${random.pick(["tick % 4 + 1", "tick % 2 + 2", "3", "3"])}]`;
  const leak = (name: string): string =>
    random.pick([
      `if ${late()} then saved = ${name} end`,
      `if ${late()} then show(${name}) end`,
      "",
      "coroutine.yield()",
      "bump()",
    ]);

  return [
    () => `keep(${vector()}.x)`,
    () => `keep(${vector(1)}:dot(${vector(1)}))`,
    () => `keep(${vector(1)} < ${vector(0)})`,
    () =>
      `do local v = ${vector(1)} local same = v ${leak("same")} v.y = ${number()} keep(same.y) keep(v.z) end`,
    () =>
      `do local v = Vec.new(1, 2) if tick % 3 == 0 then v.${random.pick("xz")} = ${number()} end ${leak("v")} keep(v.x) keep(v.z) end`,
    () => `do local v = vec(${picking("1", "nil")}, 2) keep(v.x) keep(getmetatable(v) == Vec) end`,
    () =>
      `do local a = {x = ${number()}} local b = {x = 2, p = a} a.q = b ${leak("a")} keep(a.q.p.x) keep(b.x) end`,
    () =>
      `do local t = {${number()}, ${picking("2", "false")}, 3} t[1] = t[3] ${leak("t")} keep(#t + t[1]) keep(t[2]) end`,
    () => `keep((function(v) if ${late()} then return peek(1) end return v.y end)(${vector(1)}))`,
    () =>
      `do local n = 0 each({1, 2.5, tick}, function(v, i) n = n + v * i ${leak("n")} end) keep(n) end`,
    () =>
      `do local n = ${number()} local function f(k) n = n + k return n end f(1) if ${late()} then keep(select(2, debug.getupvalue(f, 1))) end keep(f(2)) end`,
    () => `keep(${object()}:area())`,
    () => `keep(${object()}.size)`,
    () => `keep(${object()}.w + ${object()}:area())`,
    () => "keep(lib.scale(tick) + lib.shift(2))",
    () => `keep((steps[tick % ${random.between(1, 5)} + 1](tick)))`,
    () => `keep(sum(${random.several(1, 4, number).join(", ")}))`,
    () =>
      `keep(sum(${random.pick(["second", "forward"])}(${random.several(2, 4, number).join(", ")})))`,
    () => `keep(select(${picking("1", "-1")}, 4, 5, 6))`,
    () =>
      `keep(select(2, pcall(function(v) if ${late()} then error(v) end return v, 1 end, ${number()})))`,
    () =>
      `do local ok, v = pcall(${random.pick(["steps[tick % 3 + 1]", "lib.scale", "sum"])}, ${picking("1", "false")}) keep(ok and v) end`,
    () =>
      `do local a, o = q.x, ${picking("spare", "q")} ${random.pick(["o.x = tick", "o['x' .. ''] = tick", "rawset(o, 'x', tick)", "Vec.grow(o, 1)"])} keep(a) keep(q.x) end`,
    () =>
      `do local o, m = objects[1], ${picking("A", "D")} keep(o.size) setmetatable(o, m) keep(o.size) end`,
    () =>
      `do local o, m = objects[2], ${picking("{}", "B")} keep(o.size) m.__index = D keep(o.size) end`,
    () =>
      `do local a, b = {x = 1}, {x = 2} local h = {p = a} ${random.pick(["saved = h", ""])} local o = tick % 2 == 0 and a or b local x = h.p.x ${random.pick(["o.z = 3", "rawset(o, 'z', 3)"])} keep(x + (h.p.z or 0)) end`,
    () =>
      `keep(${random.pick(["down", "fan", "even"])}(${random.pick(["6", "tick % 5", picking("4", "4.0")])}, ${number()}))`,
    () =>
      `do local t = {${picking("1", "1.0")}, ${picking("2", "2.0")}} keep(height(tick % 2 + 3, t, 1)) keep(t[3]) end`,
    () =>
      `if tick < ${lateTurn() - 9} or tick > ${turns - 3} then keep(waiting(coroutine.yield)) else keep(relay(last)) end`,
    () => `keep(count(5, ${vector(1)}, ${number()}))`,
    () =>
      `do local held, o = ${number()}, spare keep(o.x) local v = coroutine.yield(${random.several(0, 2, number).join(", ")}) keep(v) keep(held + o.y) end`,
    () =>
      `do local t, u = list, ${picking("otherList", "list")} keep(t[1]) ${random.pick(GROWTH)} t[1] = tick keep(t[#t]) keep(list[1]) end`,
    () => "do counter = counter + 1 local a = counter bump() keep(a + counter) end",
    () => "do spare.y = tick * 0.5 keep(spare.y + spare.y) end",
    () => `keep(p[${picking("'x'", "'y'")}] + (p[${picking("'z'", "('x'):rep(50)")}] or 0))`,
  ];
}

export function classProgram(random: Random, turns: number): string {
  const forms = uses(random, turns);
  const body = random.several(1, 4, () => random.pick(forms)());
  for (const change of random.several(1, 4, () => random.pick(CHANGES))) {
    const line = `if tick == ${random.between(turns >> 2, turns - 2)} then ${change} end`;
    body.splice(random.below(body.length + 1), 0, line);
  }
  const turn = random.percent(70) ? body : ["(function()", ...body, "end)()"];
  return [
    ...declarations(random.percent(70) ? "local " : ""),
    "local thread = coroutine.create(function()",
    `for turn = 1, ${turns} do tick = turn;`,
    ...turn,
    "if turn % 32 == 0 then show(kept, saved) end",
    "end end)",
    "local ok, problem repeat ok, problem = coroutine.resume(thread, tick * 0.5) between(thread) until coroutine.status(thread) == 'dead'",
    "show(ok, kept, saved) note(problem)",
  ].join("\n");
}
