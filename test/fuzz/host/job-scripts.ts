/** Writes scripts of nested tasks, which note all that they do. Each takes the same course whenever it gets the same answers. */

import type { Choices } from "./choices.ts";

/** The seconds between two times that a script may wait for. No real timer of that length fires during a sequence. */
export const TICK = 1000;

const PRELUDE = `local task = require "neap.task"
local function guard(site, cleanUp)
  note("open " .. site)
  return setmetatable({}, { __close = function(_, problem) note("close " .. site, problem) if cleanUp then cleanUp() end end })
end
local function through(event, body) return setmetatable({}, { [event] = function() body() return "" end }) end
`;

export class JobScriptWriter {
  private sites = 0;

  /** A script that is not for a job waits for nothing but its own tasks. */
  constructor(
    private readonly choices: Choices,
    private readonly isJob: boolean,
  ) {}

  script(): string {
    const depth = this.choices.variant ? 2 : 4;
    const last = this.isJob ? "ask(0)" : "";
    return `${PRELUDE}note(pcall(function() ${this.block(depth)} end)) ${this.block(depth - 1)} ${last} return 0.1`;
  }

  private block(depth: number): string {
    const most = this.choices.variant ? 2 : 3;
    return this.choices.several(1, most, () => this.statement(depth)).join(" ");
  }

  private statement(depth: number): string {
    const { choices, isJob } = this;
    const site = ++this.sites;
    if (depth > 0 && choices.percent(20 * depth)) return this.compound(site, depth - 1);
    const inJob = (text: string) => () => (isJob ? text : undefined);
    return choices.choose<string>([
      [10, inJob(`note(${site}, ask(${site}))`)],
      [3, inJob(`task.sleep(${choices.between(1, 3) * TICK})`)],
      [2, inJob(`note(later(${site}))`)],
      [1, inJob(`task.race { hang, function() return later(${site}) end }`)],
      [2, () => `note(${site}, 1e-200 * ${site})`],
      [2, () => "task.sleep(0)"],
      [1, () => (choices.percent(50) ? `error("failed ${site}")` : `print(${site})`)],
      [isJob ? 0 : 4, () => `do local sum = 0 for i = 1, 300 do sum = sum + i end note(sum) end`],
    ]);
  }

  private compound(site: number, depth: number): string {
    const { choices } = this;
    const body = (): string => `function() ${this.block(depth)} return "${++this.sites}" end`;
    const bodies = (): string => choices.several(1, 3, body).join(", ");
    const event = ([name, use]: readonly string[]): string =>
      `do local it = through("${name}", ${body()}) local _ = ${use} end`;
    return choices.choose<string>([
      [4, () => `note(table.unpack(task.all { ${bodies()} }))`],
      [3, () => `note(task.race { ${bodies()} })`],
      [3, () => `note(task.timeout(${(choices.between(1, 3) + 0.5) * TICK + site}, ${body()}))`],
      [2, () => `do local t = task.spawn(${body()}) ${this.block(depth)} note(t:join()) end`],
      [2, () => `do local t = task.spawn(${body()}) ${this.block(depth)} t:cancel() end`],
      [1, () => `last = task.spawn(${body()})`],
      [1, () => `if last then note(pcall(last.${choices.pick(["join", "cancel"])}, last)) end`],
      [4, () => `do local g <close> = guard(${site}) ${this.block(depth)} end`],
      [3, () => `do local g <close> = guard(${site}, ${body()}) ${this.block(depth)} end`],
      [4, () => `note(pcall(${body()}))`],
      [1, () => `note(xpcall(error, function(e) pcall(${body()}) return e end, ${site}))`],
      [2, () => `note(coroutine.wrap(${body()})())`],
      [1, () => `note(("ab"):gsub(".", ${body()}))`],
      [1, () => `package.preload.m${site} = ${body()} note((require "m${site}"))`],
      [2, () => event(choices.pick(EVENTS))],
    ]);
  }
}

const EVENTS = [
  ["__index", "it.x"],
  ["__concat", "1 .. it .. 2"],
  ["__lt", "it < it"],
  ["__tostring", "tostring(it)"],
  ["__index", "table.concat(it, '', 1, 2)"],
] as const;
