/** Steps in which a script tries to fill the host's heap from a VM with a small limit. */

import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import type { Choices } from "./choices.ts";
import type { Actions, Scope } from "./model.ts";
import { viewOf } from "./rights.ts";
import { inScope, MEMORY_LIMIT } from "./vms.ts";
import type { World } from "./world.ts";

/** The VM's memory may spread over twice its limit and 6 MiB, and what it stores may take the limit again. */
const MAX_GROWTH = 4 * MEMORY_LIMIT + (6 << 20);

let collect: (() => void) | undefined;

/** The bytes that the process holds in and beside its JS heap, without garbage. */
export function liveBytes(): number {
  if (!collect) setFlagsFromString("--expose-gc");
  (collect ??= runInNewContext("gc") as () => void)();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

/** Each takes the host from 8 to 64 KB, and the VM far less. With how many make 30 MB or so. */
const PAYLOADS = [
  ["big", 500],
  ["{ big }", 500],
  ["{ [big:sub(1, 16000) .. i] = 1 }", 2000],
  [`{ ["1000"] = 1 }`, 3000],
  ["wide", 2000],
] as const;

/** `w` and `r` are the writable and the read-only view of the same data, and `u` has it as a member. */
const SINKS = [
  "w.list[i] = $",
  `w["k" .. i] = $`,
  "w.map[i] = $",
  "u.list[i] = $",
  "w.slot = { $ } kept[i] = r.slot w.slot = nil",
  "w.slot = { $ } kept[i] = w.slot w.slot = 1",
  "u.slot = { $ } kept[i] = u.slot",
  "kept[i] = $",
];

function flood(world: World, scope: Scope, choices: Choices): void {
  const [[payload, count], sink, { vm }] = [choices.pick(PAYLOADS), choices.pick(SINKS), scope];
  const data = world.declare("sink", { list: [], map: new Map() }, "{ list: [], map: new Map() }");
  const owner = vm.lua.userdata({ list: data.list, slot: 0 }, [], { writable: ["list", "slot"] });
  world.call(owner, `${vm.name}.userdata({ list, slot: 0 }, [], { writable: ["list", "slot"] })`);
  const args = [viewOf(world, vm, data, true), viewOf(world, vm, data, false), owner];
  const source = `local w, r, u, measure = ... local big, wide, kept = ("x"):rep(1 << 16), {}, {}
    for i = 1, 2000 do wide[i] = i end
    pcall(function() for i = 1, ${count} do ${sink.replace("$", payload)} end end)
    measure(${sink.startsWith("kept") ? "kept" : ""})`;
  const before = liveBytes();
  const measure = (...kept: unknown[]): void => {
    const growth = liveBytes() - before;
    const symptom = `${kept.length > 0 ? "a copy" : "what a script stored"} passed the memory limit`;
    world.check(growth < MAX_GROWTH, "memory", symptom, `${growth >> 20} MiB`);
  };
  const options = { args: [...args, world.call(measure, "measure")], limits: { fuel: 1e9 } };
  const outcome = world.run(scope, source, options);
  if (!outcome.error?.limit) world.succeeded(outcome, "a flood");
  world.tally.add("floods of the host's heap");
}

/** Far more passes through the VM than it can hold, but only a little at a time. */
function churn(world: World, { vm }: Scope): void {
  const { lua, name } = vm;
  if (!("release" in world.library.LuaTable.prototype)) return;
  const source = `data = ("x"):rep(1 << 17)`;
  world.log.push(
    `repeat(40, () => { using env = ${name}.environment(); ${name}.run(\`${source}\`, { env }); });`,
  );
  for (let count = 0; count < 40; count++) {
    const env = lua.environment();
    lua.run(source, { env });
    env.release();
  }
}

/** The VM sees a few bytes of each, and only its collector can let go of the rest. */
function passMany(world: World, { vm }: Scope, choices: Choices): void {
  const { lua, name } = vm;
  const [text, wrap] = choices.pick<[string, (rows: number[]) => unknown]>([
    [`${name}.view({ rows })`, (rows) => lua.view({ rows })],
    [`${name}.userdata({ rows }, [])`, (rows) => lua.userdata({ rows }, [])],
    ["() => rows", (rows) => () => rows],
  ]);
  world.log.push(
    `repeat(100, (rows = megabyte()) => ${name}.run("local _ = ...", { args: [${text}] }));`,
  );
  const before = liveBytes();
  for (let count = 0; count < 100; count++)
    lua.run("local _ = ...", { args: [wrap(new Array(1 << 17).fill(0.5))] });
  const growth = liveBytes() - before;
  world.check(growth < 64 << 20, "memory", "a VM keeps what no script has", `${growth >> 20} MiB`);
}

export const MEMORY_ACTIONS: Actions = [
  [8, inScope(flood)],
  [1, inScope(churn)],
  [1, inScope(passMany)],
];
