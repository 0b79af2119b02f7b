/** The parsers that mutated inputs go to, each with valid inputs to start from. */

import { dumpAt } from "../lang/helpers.ts";

export interface Target {
  /** A chunk that returns a function of the input. */
  readonly driver: string;
  readonly seeds: readonly string[];
  /** Pieces to insert. */
  readonly tokens: readonly string[];
  /** Whether C Lua must show the same. */
  isComparable(input: string): boolean;
}

const words = (text: string): string[] => text.split(" ");
const HUGE_NUMBERS = words("99 255 2147483647 2147483648 9223372036854775807 18446744073709551616");

const SOURCES = [
  "local a, b <const> = 1, 0x1p-1074 for i = 1, 3 do a = a + i // b end return a",
  "local t = {1, 2; x = 3, ['y'] = {...}} t.x, t[1] = t[1], #t return t.y[1] or not t",
  "local function f(n, ...) if n < 2 then return ... elseif n then return f(n - 1, n, ...) end end return f(5)",
  "goto a do ::b:: end ::a:: while true do repeat local z = 1 until z break end",
  'return \'a\\n\\x41\\65\\u{20AC}\\z  b\' .. [==[x]]y]==] --[[c]] .. "\\"" -- d',
  "local o = {} function o:m(k) return self, ~k << 2 | 1 end for k, v in next, o do v(o, 3) end o:m '1'",
  "do local c <close> = setmetatable({}, {__close = function() x = -2 ^ 2 % 3 end}) end return x >= 1e3",
  "local u = 0 return (function() u = u + 1 return function() return u, _ENV end end)()()",
];
const SOURCE_TOKENS = [
  ...words("and break do else elseif end false for function goto if in local nil not or repeat"),
  ...words("return then true until while ... <close> <const> ::a:: _ENV").map(
    (each) => ` ${each} `,
  ),
  ...words("( ) { } [ ] [[ ]] [=[ -- --[[ ' \" \\ \\u{ \\x = == .. . : , ; 0x 1e \n \r \0 # ~ //"),
];

/** What it loads also runs, with nothing in reach that could change the VM for later inputs. */
const loading = (mode: string): string => `return function(input)
  local chunk = load(input, "=input", "${mode}", {next = next, setmetatable = setmetatable})
  show(chunk ~= nil)
  if chunk and isSubject then pcall(chunk, 1, "a") pcall(load, string.dump(chunk, true)) end
end`;

export const TARGETS = {
  source: {
    driver: loading("t"),
    seeds: SOURCES,
    tokens: SOURCE_TOKENS,
    isComparable: () => true,
  },
  dump: {
    driver: loading("b"),
    seeds: [
      ...SOURCES.map((source) => dumpAt(source, [], "=a", false)),
      ...[[0], [0, 0]].map((path) => dumpAt(SOURCES[7], path, "", true)),
      dumpAt(SOURCES[5], [0], "@b", false),
    ],
    tokens: [...SOURCE_TOKENS, "\xff\xff\xff\xff", "\xff\xff\xff\x7f", "\xc8\0\0\0", "\0\0\0\0"],
    isComparable: () => false,
  },
  pattern: {
    driver: `local text = "(a b)ab = 12.5, [x]\\0aab%THE end"
    local long = (text .. ("z"):rep(37) .. "\\200"):rep(62)
    return function(input)
      local pattern, replacement = input:match("^([^/]*)/?(.*)$")
      show(pcall(string.find, text, pattern, #input % 7 - 2))
      show(pcall(string.gsub, text, pattern, replacement, 5))
      -- Long enough for vector scans and a buffer that grows, where backtracking stays cheap.
      if #input % 4 == 0 and not pattern:find("[*+?-].*[*+?-]") then
        local isDone, result, count = pcall(string.gsub, long, pattern, replacement)
        show(isDone, #result, result:sub(-70), count, pcall(string.find, long, pattern, 90))
      end
      show(pcall(function() local each = text:gmatch(pattern) each() return each() end))
    end`,
    seeds: [
      ...words("^(%a+)%s*=%s*(%d+)$ %b()/<%0> [%w_]+/%1%% (a*(.)%w(%s*))/%3%2 %f[%l]%l-b ()a?()b"),
      ...words("[^%s-z]+ (.)%1 [a-c%]]*%. ^.-,/x %u%U+%c? []-^]|[%a-%d] ((a)(b))-%g%x"),
    ],
    tokens: words("% %b %f [ ] [^ ( ) () * + - ? . ^ $ %1 %9 %0 \0 \xff / a %z %W"),
    isComparable: () => true,
  },
  format: {
    driver: `return function(input)
      show(pcall(string.format, input, 42, -1.5, "a\\n\\0", math.mininteger or -2^63))
      show(pcall(string.format, input, 1e-310, 65, 1/0))
      show(pcall(string.format, input, "10", 123456.789e20, true))
    end`,
    seeds: words("%d:%5.2f:%q %-+8i%#.3g %05x%a%10.4s%o %c%e %.14g%%%X %q%q%q%q %#A%G %99.99f"),
    tokens: [...words("% - + # 0 . d s q g a c u l p \0 \xff"), " ", ...HUGE_NUMBERS],
    // Addresses differ.
    isComparable: (input) => !input.includes("p"),
  },
  pack: {
    driver: `return function(input)
      show(pcall(string.packsize, input))
      show(pcall(string.pack, input, 1, -2, "3", 300, 1.5, "four"))
      show(pcall(string.unpack, input, "\\3abc\\0\\255\\255\\255\\255\\255\\255\\255\\255\\0\\0\\1" .. ("\\0\\64"):rep(9), #input % 3))
    end`,
    seeds: words("<i4>i2z !8bXi8hs1 =Bjc3dfs I3i16xs2 !4>Hln TJLXd c0s16 !2i1Xhi7"),
    tokens: [...words("< > = ! X x i I s c z d f n b 0 1 9 16 17 \0"), " ", ...HUGE_NUMBERS],
    // C Lua would fill gigabytes.
    isComparable: (input) => !/\d{5}/.test(input),
  },
  numeral: {
    driver: `return function(input)
      show(tonumber(input), tonumber(input, 10), tonumber(input, 36), (math.tointeger or math.floor)(tonumber(input) or 0))
      show(pcall(function() return input + 0 end))
      local chunk = input:find("^[%x.xXpP]+[-+]?%d*$") and (loadstring or load)("return " .. input, "=input", "t", {})
      show(chunk and pcall(chunk))
    end`,
    seeds: [
      ...words("0 -17 3.25 .5e-3 1E+308 4.9e-324 0x7fffffffffffffff 0xA.8p-1074 0x.1P4 1e zz"),
      ...words("9223372036854775808 2.2250738585072011e-308 0x1.fffffffffffff8p1023"),
      " 9007199254740993.0\t",
    ],
    tokens: [
      ...words("0x . e p - + 0 00000000000000000000 f 5 inf nan \0 \n"),
      " ",
      ...HUGE_NUMBERS,
    ],
    isComparable: () => true,
  },
} as const satisfies Record<string, Target>;

export type TargetName = keyof typeof TARGETS;
export const TARGET_NAMES = Object.keys(TARGETS) as TargetName[];
