/** Forks and snapshots: at random yields of generated programs, and with random damage. */

import { readFileSync } from "node:fs";
import { vmOfLua } from "../../src/embed/internal.ts";
import { checksum } from "../../src/embed/snapshots/format.ts";
import { Lua, LuaError, type LuaOptions, LuaSnapshotError } from "../../src/index.ts";
import { type Finding, firstDifference, type Tally } from "./finding.ts";
import { type PlanOptions, planFor } from "./plan.ts";
import { generateProgram } from "./programs/generate.ts";
import { Random } from "./random.ts";
import { type Configuration, setHeat, withWatchdog } from "./subject.ts";

const LIBS = ["base", "coroutine", "table", "string", "math", "utf8", "debug"] as const;
const LIMITS = { fuel: 20e6 };
const TRANSFERS = 4;
const WATCH_MS = 1000;

/** Defines `show`, which adds to `lines` and pauses. */
export const SHOWING = `
  local lines = {}
  local type, select, tostring, format, concat = type, select, tostring, string.format, table.concat
  local pause, exactly = pause, math.type and "%q" or "%.17g"
  local function describe(v, isInside)
    if type(v) == "number" then return v ~= v and "nan" or format(exactly, v) end
    if type(v) == "string" or type(v) == "boolean" then return tostring(v) end
    if type(v) ~= "table" or isInside then return type(v) end
    local parts = {}
    for k, item in next, v do parts[#parts + 1] = describe(k, true) .. "=" .. describe(item, true) end
    return concat(parts, ",")
  end
  function show(...)
    for i = 1, select("#", ...) do lines[#lines + 1] = describe((select(i, ...))) end
    pause()
  end`;

/** Runs a program in a coroutine, which `pause` makes yield now and then wherever it may. */
const HARNESS = `
  local source, period = ...
  local calls, outer = 0
  local running, isyieldable, yield, resume, status = coroutine.running, coroutine.isyieldable, coroutine.yield, coroutine.resume, coroutine.status
  if not isyieldable then
    local pcall, plainYield = pcall, yield
    isyieldable, yield = function() return true end, function() pcall(plainYield) end
  end
  function pause()
    -- A call from a finalizer must not count: when those run depends on the heap, and a hook can see the count.
    if running() ~= outer or not isyieldable() then return end
    calls = calls + 1
    if calls % period == 0 then yield() end
  end
  ${SHOWING}
  note, isSubject, outer = show, true, coroutine.create(assert((loadstring or load)(source, "=program")))
  function step()
    local _, problem = resume(outer)
    return status(outer) == "dead" and concat(lines, "\\n") .. describe(problem)
  end`;

export function verify(lua: Lua): void {
  const { allocator, garbage } = vmOfLua(lua);
  allocator.stress = true;
  garbage.collect();
  allocator.stress = false;
}

export function optionsFor({
  version,
  mode,
  tier,
  collector,
  nurserySize,
}: Configuration): LuaOptions {
  return { version, floats: mode, tier, collector, nurserySize, libs: LIBS, limits: LIMITS };
}

function restored(snapshot: Uint8Array, configuration: Configuration): Lua {
  // This is called before any function is loaded, which is when it gets its heat.
  const host = (lua: Lua) => (setHeat(vmOfLua(lua), configuration), {});
  return Lua.restore(snapshot, { ...optionsFor(configuration), host });
}

/** `between` gets the VM at each yield, and gives the one to go on with. */
function outputOf(
  source: string,
  period: number,
  configuration: Configuration,
  between: (lua: Lua) => Lua,
): string[] {
  let lua = new Lua(optionsFor(configuration));
  setHeat(vmOfLua(lua), configuration);
  lua.run(HARNESS, { args: [source, period] });
  for (;;) {
    const output = lua.run<string | false>("return step()");
    if (output !== false) return (lua.close(), String(output).split("\n"));
    lua = between(lua);
  }
}

/** A generated program that calls `pause` in each of its functions. */
export function pausingProgram(seed: number, turns: number, { version }: PlanOptions): string {
  return (
    generateProgram(seed, turns, version)
      .replace(/\bfunction ?[\w.:]*\([^()]*\)/g, "$& pause();")
      .replace(/(tick = turn);?/, "$1 pause();")
      // A snapshot forgets removed keys, so one that is set again may have another place in the order.
      .replace(
        "return (next(toggled))",
        "local n = 0 for _ in next, toggled do n = n + 1 end return n",
      )
  );
}

function transferProblem(seed: number, planOptions: PlanOptions, tally: Tally): string | undefined {
  const random = new Random(seed);
  const { configurations, turns } = planFor(seed, planOptions);
  const source = pausingProgram(seed, turns, planOptions);
  const period = random.between(1, 7);
  let yields = 0;
  const expected = outputOf(source, period, configurations[0], (lua) => (yields++, lua));
  let current = configurations[1];
  const actual = outputOf(source, period, current, (lua) => {
    if (random.below(yields) >= TRANSFERS || vmOfLua(lua).threads.hasHooks) return lua;
    const isForked = random.percent(40);
    if (!isForked) current = random.pick(configurations);
    const next = isForked ? lua.fork() : restored(lua.snapshot(), current);
    setHeat(vmOfLua(next), current);
    tally.add(
      "transfers with compiled code",
      vmOfLua(lua).stats.read().compiler.functionsCompiled > 0 ? 1 : 0,
    );
    tally.add(isForked ? "forks" : "snapshots restored", 1);
    // The original must not matter to the copy, whatever it does next.
    if (random.percent(30)) lua.run("step()");
    lua.close();
    if (random.percent(30)) verify(next);
    return next;
  });
  return firstDifference(expected, actual);
}

function* findings(
  seeds: readonly number[],
  title: string,
  check: (seed: number) => string | undefined,
): Generator<Finding> {
  for (let next = 0; next < seeds.length;) {
    let detail: string | undefined;
    try {
      // A watchdog starts a thread, which costs as much as a seed does, so each one sees to many.
      withWatchdog(() => {
        const until = performance.now() + WATCH_MS;
        do detail = check(seeds[next++]);
        while (detail === undefined && next < seeds.length && performance.now() < until);
      });
    } catch (thrown) {
      detail = (thrown as Error).stack ?? JSON.stringify(thrown);
    }
    if (detail !== undefined) yield { seed: seeds[next - 1], title, explain: () => `${detail}` };
  }
}

export function fuzzTransfers(
  seeds: readonly number[],
  options: PlanOptions,
  tally: Tally,
): Iterable<Finding> {
  tally.add("programs forked and saved", seeds.length);
  return findings(seeds, "differs from the unbroken run", (seed) =>
    transferProblem(seed, options, tally),
  );
}

const SAMPLE_OPTIONS: LuaOptions = {
  limits: { memory: 4 << 20, fuel: 1e5 },
  stdout() {},
  stderr() {},
};
let samples: Uint8Array[] | undefined;

/** Each has the coroutines of the test script at other yields. */
function makeSamples(): Uint8Array[] {
  const lua = new Lua({ ...SAMPLE_OPTIONS, limits: {} });
  lua.run(readFileSync("test/snapshots/suspended.lua"));
  return Array.from({ length: 6 }, () => (lua.run("advance()"), lua.snapshot())).concat(
    readFileSync("test/released/snapshot-1.bin"),
  );
}

/** With the right checksum, as a forger would have it. */
export function damage(random: Random, sample: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(sample);
  const end = bytes.length - 4;
  for (let left = random.between(1, 3); left > 0; left--) {
    // The contents of the objects come last, and most of the rest is source.
    const at = random.between(random.percent(70) ? end - (end >> 2) : 12, end - 1);
    bytes[at] = random.pick([
      bytes[at] + 1,
      bytes[at] - 1,
      random.below(8),
      random.below(256),
      bytes[random.below(end)],
    ]);
  }
  new DataView(bytes.buffer).setUint32(end, checksum(bytes, end), true);
  return bytes;
}

function forgeryProblem(seed: number, tally: Tally): undefined {
  let lua: Lua | undefined;
  try {
    const random = new Random(seed);
    lua = Lua.restore(damage(random, random.pick((samples ??= makeSamples()))), SAMPLE_OPTIONS);
    tally.add("forgeries that restore", 1);
    if (seed % 4 === 0) verify(lua);
    lua.run("finish()");
  } catch (error) {
    if (!(error instanceof LuaError || error instanceof LuaSnapshotError)) throw error;
  }
  if (lua && seed % 4 === 1) verify(lua);
  lua?.close();
}

export function fuzzForgeries(seeds: readonly number[], tally: Tally): Iterable<Finding> {
  tally.add("forged snapshots", seeds.length);
  return findings(seeds, "a forged snapshot does harm", (seed) => forgeryProblem(seed, tally));
}
