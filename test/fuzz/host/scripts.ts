/** Writes the script of a run: nested blocks that call the host, hold its resources and end in any way. */

import type { Choices } from "./choices.ts";

interface Place {
  readonly depth: number;
  readonly mayAwait: boolean;
  readonly mayYield: boolean;
  /** The run then need not wait for what the block has begun. */
  readonly mayBeCancelled?: boolean;
}

const TASK = `require("neap.task")`;

/** In a script, `run` is the run's name, which every call passes to the host. */
export class ScriptWriter {
  /** Whether the script has a loop that only a limit can end. */
  isEndless = false;
  private sites = 0;

  constructor(private readonly choices: Choices) {}

  script(mayAwait: boolean): string {
    const depth = this.choices.variant ? this.choices.between(1, 2) : 3;
    return `local run = ... ${this.block({ depth, mayAwait, mayYield: false })}`;
  }

  /** Leaves resources in use, in a global. */
  keeping(): string {
    const [site, traits] = [++this.sites, this.choices.pick(["", "boxed", "pairs"])];
    const suspended = (body: string): string =>
      `_ENV[run] = coroutine.wrap(function() ${body} end) _ENV[run]()`;
    const statement = this.choices.pick([
      `watched(run, ${site}) _ENV[run] = setmetatable({}, { __gc = function() finalize(run, ${site}) end })`,
      `_ENV[run] = rows(run, ${site}, 2, "")`,
      suspended(`local held <close> = lock(run, ${site}) coroutine.yield()`),
      suspended(`${this.loopHead(site, 2, traits)} coroutine.yield() end`),
    ]);
    return `local run = ... ${statement}`;
  }

  private block(place: Place): string {
    return this.choices
      .several(1, this.choices.variant ? 2 : 3, () => this.statement(place))
      .join(" ");
  }

  private statement(place: Place): string {
    const { choices } = this;
    if (place.depth > 0 && choices.percent(55))
      return this.compound({ ...place, depth: place.depth - 1 });
    return choices.choose<string>([
      [20, () => "here(run)"],
      [30, () => (place.mayAwait ? "wait(run)" : undefined)],
      [8, () => "print(run)"],
      [6, () => `require(run .. "_${++this.sites}")`],
      [6, () => `error("failed")`],
      [15, () => (place.mayYield ? "coroutine.yield()" : undefined)],
      [4, () => ((this.isEndless = true), "while true do end")],
      [1, () => "collectgarbage()"],
      [2, () => (place.mayAwait ? "useUpTurn(run) for _ = 1, 2e4 do end here(run)" : undefined)],
    ]);
  }

  private compound(place: Place): string {
    const body = (changes?: Partial<Place>): string =>
      `function() ${this.block({ ...place, ...changes })} end`;
    const [site, rigid, yielding] = [++this.sites, { mayYield: false }, { mayYield: true }];
    const task = { mayYield: false, mayBeCancelled: true };
    const mayCallLater = place.mayAwait && !place.mayBeCancelled;
    return this.choices.choose<string>([
      [6, () => this.loop(site, place)],
      [
        4,
        () =>
          `do local held <close> = lock(run, ${site}, "${this.delivery(place)}") ${this.block(place)} end left(run, ${site})`,
      ],
      [2, () => `pcall(${body()})`],
      [2, () => `coroutine.wrap(${body(yielding)})()`],
      [2, () => `coroutine.resume(coroutine.create(${body(yielding)}))`],
      [
        1,
        () =>
          `do local co = coroutine.create(${body(yielding)}) coroutine.resume(co) coroutine.close(co) end`,
      ],
      [1, () => `string.gsub("a", ".", ${body(rigid)})`],
      [1, () => `callNow(run, ${body({ mayYield: false, mayAwait: false })})`],
      [1, () => (mayCallLater ? `callLater(run, { ${body(rigid)} })` : undefined)],
      [2, () => `${TASK}.${this.choices.pick(["all", "race"])} { ${body(task)}, ${body(task)} }`],
      [1, () => `${TASK}.timeout(1e6, ${body(task)})`],
      [
        2,
        () =>
          `do local t <close> = ${TASK}.spawn(${body(task)}) ${this.block({ ...place, ...task })} ${this.choices.pick(["t:join()", ""])} end`,
      ],
    ]);
  }

  private loop(site: number, place: Place): string {
    const { choices } = this;
    const traits = [
      place.mayAwait && choices.percent(35) && "async",
      choices.percent(15) && "fails",
      choices.pick([false, false, false, "boxed", "pairs"]),
    ];
    if (!traits[2]) traits.push(this.delivery(place));
    const head = this.loopHead(site, choices.below(3), traits.filter(Boolean).join(" "));
    return `${head} ${this.block(place)} ${choices.percent(40) ? "break " : ""}end left(run, ${site})`;
  }

  private delivery({ mayAwait }: Place): string {
    if (this.choices.percent(3)) return "aborts";
    return mayAwait && this.choices.percent(15) ? "late" : "";
  }

  private loopHead(site: number, count: number, traits: string): string {
    const call = `rows(run, ${site}, ${count}, "${traits}")`;
    if (traits.includes("boxed")) return `for _ in ${call}.iterator do`;
    if (traits.includes("pairs")) return `for _ in pairs(${call}) do`;
    return this.choices.pick([
      `for _ in ${call} do`,
      `for _ in ${call} do`,
      `local step = ${call} for _ in step do`,
    ]);
  }
}
