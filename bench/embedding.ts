/** What it costs to cross between JS and Lua, and to open a VM: neap beside wasmoon and fengari. */
import { setImmediate } from "node:timers/promises";
import { parseArgs } from "node:util";
import { CONTENDERS, type Contender, type Instance } from "./embedding-engines.ts";
import { MARKDOWN, TEXT } from "./layout.ts";

const CROWD = 100;
const BATCH_MS = 40;
const ENVIRONMENTS_PER_TURN = 100;

interface Case {
  readonly label: string;
  /** What an engine must have for this case. */
  readonly needs?: keyof Instance;
  repeat(
    instances: readonly Instance[],
    open: Contender["open"],
    count: number,
  ): Promise<void> | void;
}

function check(actual: number, expected: number): void {
  if (actual !== expected) throw new Error(`got ${actual}, not ${expected}`);
}

const intoLua: Case["repeat"] = (instances, _, count) => {
  let sum = 0;
  for (let call = 0; call < count; call++) sum = instances[call % instances.length].add(sum, 1);
  check(sum, count);
};

function loopCase(label: string, loop: "callHost" | "readMember" | "callMethod"): Case {
  const repeat: Case["repeat"] = (instances, _, count) => {
    const each = count / instances.length;
    for (const instance of instances) check(instance[loop]?.(each) ?? 0, each);
  };
  return { label, needs: loop, repeat };
}

/** A handle is let go of only between turns of the event loop. */
const newEnvironments: Case["repeat"] = async (instances, _, count) => {
  for (let made = 1; made <= count; made++) {
    instances[made % instances.length].newEnvironment?.();
    if (made % ENVIRONMENTS_PER_TURN === 0) await setImmediate();
  }
};

const openAndClose: Case["repeat"] = async (_, open, count) => {
  for (let left = count; left > 0; left--) (await open()).close();
};

const CASES: readonly Case[] = [
  { label: "JS to Lua", repeat: intoLua },
  loopCase("Lua to JS", "callHost"),
  loopCase("member", "readMember"),
  loopCase("method", "callMethod"),
  { label: "new env", needs: "newEnvironment", repeat: newEnvironments },
  { label: "new VM", repeat: openAndClose },
];

/** Microseconds for each repetition, in batches that grow until one is long enough to time. */
async function measure(
  run: (count: number) => Promise<void> | void,
  rounds: number,
): Promise<number> {
  const time = async (count: number): Promise<number> => {
    const started = performance.now();
    await run(count);
    return performance.now() - started;
  };
  let count = CROWD;
  // Twice, since the first pass is also the warm-up.
  for (let pass = 0; pass < 2; pass++) while ((await time(count)) < BATCH_MS) count *= 2;
  const times: number[] = [];
  for (let round = 0; round < rounds; round++) times.push(await time(count));
  return (1000 * times.sort((a, b) => a - b)[rounds >> 1]) / count;
}

const { values: flags } = parseArgs({
  options: {
    rounds: { type: "string", default: "9" },
    engines: { type: "string", default: Object.keys(CONTENDERS).join() },
    markdown: { type: "boolean", default: false },
  },
});
const rounds = Number(flags.rounds);
const names = flags.engines.split(",");
const unknown = names.find((name) => !Object.hasOwn(CONTENDERS, name));
if (unknown !== undefined) throw new Error(`unknown engine '${unknown}'`);
if (!(Number.isInteger(rounds) && rounds > 0)) throw new Error("--rounds takes a whole number");

const layout = flags.markdown ? MARKDOWN : TEXT;
console.log(`Microseconds each, the median of ${rounds} batches. A call adds two integers.`);
console.log(
  "A member and a method belong to an instance of a JS class. An env has one global of its own.",
);
console.log("A new VM has its standard libraries, and is closed again.");
for (const alive of [1, CROWD]) {
  console.log(`\nWith ${alive} ${alive === 1 ? "VM" : "VMs"} alive\n`);
  console.log(layout.header(names).replace("program", "case   "));
  for (const { label, needs = "add", repeat } of CASES) {
    const cells: string[] = [];
    for (const name of names) {
      const { open, prepare } = CONTENDERS[name];
      const instances: Instance[] = [];
      while (instances.length < alive) instances.push(await prepare());
      const microseconds =
        instances[0][needs] && (await measure((count) => repeat(instances, open, count), rounds));
      for (const instance of instances) instance.close();
      cells.push(microseconds?.toFixed(microseconds < 10 ? 3 : 0) ?? "-");
    }
    console.log(layout.row(label, cells));
  }
}
