/** Small programs with line breaks in odd places, and a script that prints the lines that a hook sees in them. */

import { Random } from "../fuzz/random.ts";

const LITERALS = ["1", "2", "2.5", "300", "1000000", "'s'", "nil", "true", "false"];
const OPERATORS = "+ - * / // % ^ & << .. .. == ~= < >= and and or or".split(" ");
/** Locals, a local that is captured, an upvalue and a global. */
const VARIABLES = ["a", "b", "c", "up", "global"];
/** Stands for a blank that never becomes a line break. */
const GLUE = "\t";

class Writer {
  private labels = 0;

  constructor(private readonly random: Random) {}

  block(depth: number, exit = ""): string {
    const { random } = this;
    const statements = random.several(0, 2, () => this.statement(depth - 1, exit));
    if (exit && random.percent(20)) statements.push(exit);
    else if (random.percent(5)) statements.push(`return ${this.list(0, 1)}`);
    return statements.join("\n");
  }

  private statement(depth: number, exit: string): string {
    const { random } = this;
    const value = (): string => this.expression(random.between(0, 2));
    const block = (way = exit): string => `\n${this.block(depth, way)}\n`;
    const nested = depth > 0 ? 2 : 0;
    const labelled = (write: (label: string) => string): string => write(`l${this.labels++}`);
    return random.choose<string>([
      [2, () => `local x , y = ${this.list(1, 2)}`],
      [1, () => random.pick(["local x", "local x <close> = nil", "local k <const> = 1"])],
      [2, () => "local z = 1 \n global = function ( ) return z end"],
      [3, () => `${this.target()} = ${value()}`],
      [1, () => `${this.target()} , ${this.target()} = ${this.list(1, 1)}`],
      [2, () => this.call(2)],
      [nested, () => `do ${block()} end`],
      [nested, () => `if ${value()} then ${block()} end`],
      [
        nested,
        () => `if ${value()} then ${block()} elseif ${value()} then ${block()} else ${block()} end`,
      ],
      [nested, () => `while ${value()} do ${block("break")} end`],
      [nested, () => `repeat ${block("break")} until ${value()}`],
      [nested, () => `for i = 1 , ${random.below(3)} do ${block("break")} end`],
      [
        nested,
        () => `for k , v in ${random.pick(["two", "pairs\t( list )"])} do ${block("break")} end`,
      ],
      [
        nested,
        () =>
          labelled((name) => `do do ${block(`goto ${name}`)} end \n :: ${name} :: ${block()} end`),
      ],
      [nested, () => labelled((name) => `:: ${name} :: do ${block(`goto ${name}`)} end`)],
      [nested / 2, () => `local function f ( ... ) ${block("")} end \n f\t( )`],
    ]);
  }

  private target(): string {
    const name = this.random.pick(VARIABLES);
    return this.random.pick([name, name, `${name} . x`, `${name} [ ${this.expression(0)} ]`]);
  }

  private list(least: number, depth: number): string {
    return this.random.several(least, 3, () => this.expression(depth)).join(" , ");
  }

  /** Lua 5.4.4 puts a call on the line where its prefix starts, and later releases on that of its arguments. */
  private call(depth: number): string {
    const callee = this.random.pick(VARIABLES) + this.random.pick(["", ".x", ":m"]);
    const args = this.random.percent(20) ? this.table(depth) : `( ${this.list(0, depth - 1)} )`;
    return callee + GLUE + args;
  }

  private table(depth: number): string {
    const { random } = this;
    const value = (): string => this.expression(depth - 1);
    const field = (at: number): string =>
      random.pick([
        value(),
        `k${at} = ${value()}`,
        `[ ${random.pick(["1", "'k'", "list"])} ] = ${value()}`,
      ]);
    const constant = (at: number): string => random.pick([`${at}`, "{ 1 , 'x' }", "{ x = { } }"]);
    const fields = random.choose<string[]>([
      [20, () => random.several(0, 3, field)],
      [20, () => random.several(1, 3, (at) => `k${at} = ${value()}`)],
      [1, () => random.several(150, 300, constant)],
      [1, () => random.several(100, 200, (at) => `k${at} = ${constant(at)}`)],
    ]);
    return `{ ${fields.join(" , ")}${fields.length > 0 && random.percent(50) ? " ," : ""} }`;
  }

  private expression(depth: number): string {
    const { random } = this;
    const inner = (): string => this.expression(depth - 1);
    const nested = depth > 0 ? 2 : 0;
    return random.choose<string>([
      [2, () => random.pick(LITERALS)],
      [3, () => random.pick(VARIABLES)],
      [3 * nested, () => `${inner()} ${random.pick(OPERATORS)} ${inner()}`],
      [nested, () => `${random.pick(["-", "not", "#"])} ${inner()}`],
      [nested / 2, () => `( ${inner()} )`],
      [
        nested,
        () => `${random.pick(VARIABLES)} ${random.pick([". x", ". x . y", `[ ${inner()} ]`])}`,
      ],
      [nested, () => this.call(depth)],
      [nested, () => this.table(depth)],
      [nested / 2, () => random.pick(["...", "function ( ) end"])],
    ]);
  }
}

export function brokenProgram(seed: number): string {
  const random = new Random(seed);
  const chance = random.pick([0, 10, 30, 100]);
  const body = new Writer(random).block(random.between(1, 4));
  const broken = body.replace(/ /g, () => (random.percent(chance) ? "\n" : " "));
  return `local up = 1 return function(a, b, c, ...) local _ = function() return c end\n${broken}\nend`;
}

/** It prints two lines for each program: what the hook saw, and the active lines. */
export function tracingScript(programs: readonly string[]): string {
  return `
    local turn
    local function any() turn = turn + 1 return turn % 3 ~= 0 and turn end
    local function text() return "t" end
    local lenient = { __newindex = any, __concat = text }
    for name in ("add sub mul div idiv mod pow band shl unm len lt le call index"):gmatch "%a+" do
      lenient["__" .. name] = any
    end
    local programs = { ${programs.map((program) => `[[${program}]]`).join(",")} }
    for _, value in next, { 0, true, "", print } do debug.setmetatable(value, lenient) end
    debug.setmetatable(nil, lenient)
    function two(_, count) return not count and 1 or count < 2 and 2 or nil end
    list = { 1, 2 }
    for _, program in ipairs(programs) do
      local seen, run = {}, assert(load(program, "=program"))()
      turn, global = 0, 1
      local thread = coroutine.create(run)
      debug.sethook(thread, function(_, line)
        local info = debug.getinfo(2, "Sl")
        if info.source ~= "=program" then return end
        seen[#seen + 1] = info.currentline == line and line or "?"
        if #seen == 400 then error "enough" end
      end, "l")
      coroutine.resume(thread, 1, false, 3)
      print(table.concat(seen, " "))
      local active = {}
      for line in pairs(debug.getinfo(run, "L").activelines) do active[#active + 1] = line end
      table.sort(active)
      print(table.concat(active, " "))
    end`;
}
