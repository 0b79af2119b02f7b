/**
 * Fuzzes the host's API. A sequence is a list of small steps over one world of VMs and host objects. Each
 * step does something through the public interface, tells a plain model, and checks the one against the other.
 */

import { setImmediate as turn } from "node:timers/promises";
import { type Finding, Tally } from "../finding.ts";
import { Random } from "../random.ts";
import { Choices } from "./choices.ts";
import { DATA_ACTIONS } from "./data.ts";
import { HANDLE_ACTIONS } from "./handles.ts";
import { closeTwins, JOB_ACTIONS } from "./jobs.ts";
import { liveBytes, MEMORY_ACTIONS } from "./memory.ts";
import { type Action, type Actions, RULES } from "./model.ts";
import { addResourceFunctions } from "./resources.ts";
import { addClasses, RIGHTS_ACTIONS } from "./rights.ts";
import { addRunFunctions, RUN_ACTIONS } from "./runs.ts";
import { SHELF_ACTIONS } from "./shelf.ts";
import { closeVm, ISOLATION_ACTIONS, open, VM_ACTIONS } from "./vms.ts";
import { type Library, World } from "./world.ts";

interface Step {
  readonly action: Action;
  readonly seed: number;
  readonly variant?: number;
}

/** With the percentage of sequences that use each. Leaving some out lets the steps of the rest meet more often. */
const GROUPS: readonly (readonly [percent: number, actions: Actions])[] = [
  [100, VM_ACTIONS],
  [45, [...RIGHTS_ACTIONS, ...SHELF_ACTIONS]],
  [25, DATA_ACTIONS],
  [15, [...DATA_ACTIONS, ...SHELF_ACTIONS]],
  [40, RUN_ACTIONS],
  [20, JOB_ACTIONS],
  [20, HANDLE_ACTIONS],
  [25, ISOLATION_ACTIONS],
];

/** What the process may gain after the first batch: the caches of compiled source and of memories fill up. */
const MAX_RETAINED = 128 << 20;

const SHRINK_MS = 2000;
const VARIANTS = 100;
/** In characters. Variants are not worth trying for a shorter one. */
const SMALL_LOG = 450;

function generate(seed: number): Step[] {
  const random = new Random(seed);
  const actions = GROUPS.flatMap(([percent, group]) => (random.percent(percent) ? group : []));
  const stepOf = (actions: Actions): Step => ({
    action: random.choose(actions.map(([weight, action]) => [weight, () => action])),
    seed: random.below(2 ** 30),
  });
  const steps = random.several(8, 30, () => stepOf(actions));
  // One of these costs as much as ten sequences.
  if (random.percent(1)) steps[random.below(steps.length)] = stepOf(MEMORY_ACTIONS);
  return [stepOf([[1, open]]), ...steps];
}

async function play(library: Library, steps: readonly Step[], tally = new Tally()): Promise<World> {
  const world = new World(library, tally);
  addClasses(world);
  addRunFunctions(world);
  addResourceFunctions(world);
  for (const { action, seed, variant } of steps) {
    try {
      await action(world, new Choices(seed, variant));
    } catch (error) {
      world.check(false, "working", "a step threw", error);
    }
    if (world.broken) break;
  }
  const shown = world.broken && world.log.length;
  for (const vm of world.vms) if (!vm.isClosed) await closeVm(world, vm);
  world.jobs.forEach(closeTwins);
  world.log.length = shown ?? world.log.length;
  // Weak references hold on until the event loop turns.
  await turn();
  return world;
}

/** Drops steps and tries smaller variants of the rest, for as long as the same rule is broken in the same way. */
async function shrink(library: Library, steps: readonly Step[], found: World): Promise<World> {
  let best = found;
  const size = (world: World): number => world.log.join("").length;
  const consider = async (other: readonly Step[], saving: number): Promise<void> => {
    const world = await play(library, other);
    if (world.broken?.title === found.broken?.title && size(world) + saving <= size(best))
      [steps, best] = [other, world];
  };
  const deadline = performance.now() + SHRINK_MS;
  for (let before; before !== best && performance.now() < deadline;) {
    before = best;
    for (let index = steps.length - 1; index >= 0; index--)
      await consider(steps.toSpliced(index, 1), 0);
    if (size(best) < SMALL_LOG) continue;
    for (let index = 0; index < steps.length && performance.now() < deadline; index++)
      for (let variant = 1; variant <= VARIANTS; variant++)
        await consider(steps.with(index, { ...steps[index], variant }), 20);
  }
  return best;
}

export class HostFuzzer {
  private readonly titles = new Set<string>();
  private firstLiveBytes: number | undefined;

  constructor(private readonly library: Library) {}

  async print(seed: number): Promise<string> {
    return (await play(this.library, generate(seed))).log.join("\n");
  }

  /** Only the first finding with each title is reported. The tally counts the rest. */
  async *fuzz(seeds: readonly number[], tally: Tally): AsyncGenerator<Finding> {
    for (const seed of seeds) {
      const steps = generate(seed);
      const world = await play(this.library, steps, tally);
      tally.add("sequences of the host's calls");
      if (!world.broken) continue;
      const { title } = world.broken;
      tally.add(`times broken: ${title}`);
      if (!this.isNew(title)) continue;
      const { log, broken } = await shrink(this.library, steps, world);
      yield { seed, title, explain: () => [...log, `// ${broken?.detail || title}`].join("\n") };
    }
    const bytes = liveBytes();
    const retained = bytes - (this.firstLiveBytes ??= bytes);
    const title = `${RULES.memory}: closed VMs leave something behind`;
    if (retained > MAX_RETAINED && this.isNew(title))
      yield { seed: seeds[0], title, explain: () => `${retained >> 20} MiB since the first batch` };
  }

  private isNew(title: string): boolean {
    return this.titles.size < this.titles.add(title).size;
  }
}
