/** Saving an engine and restoring one: what has to happen around the writing and the reading. */

import { MEMORY_FAULT } from "../../runtime/errors/faults.ts";
import { Budget } from "../../runtime/limits/budget.ts";
import { SPARES } from "../../runtime/kernel-instance.ts";
import { MAX_HEAP } from "../../runtime/vm.ts";
import type { Engine } from "../engine.ts";
import type { CopyOptions, HostValues, Limits, LuaOptions } from "../types.ts";
import { HostLookup } from "./host-lookup.ts";
import { HostNames } from "./host-names.ts";
import { makeJobs, recordJobs } from "./job-records.ts";
import { Restorer } from "./restoring.ts";
import { Saver } from "./saving.ts";
import { unsealed, type ByteReader } from "./streams.ts";
import { overridden, tighterThan, defaultMemory } from "../runs/call-limits.ts";
import { readLimits, readOptions } from "./settings.ts";
import { LuaSnapshotError } from "../errors.ts";

/** A VM that was saved at its memory limit has to fit it again, though the new VM's own state adds a little. */
const LEEWAY = 32 << 10;
/** While a VM is restored it also needs room for the libraries that it replaces, and for the table of strings to grow. */
const limitWhileBuilding = (limit: number): number => Math.min(1.5 * limit + 4 * LEEWAY, MAX_HEAP);

/** A value that cannot be saved may be garbage, in a weak table or awaiting its finalizer. So this collects and tries again. */
function saveOrCollect(engine: Engine, host: HostNames | undefined): Uint8Array {
  const { vm } = engine;
  const action = host ? "save" : "fork";
  for (let attempt = 1; ; attempt++) {
    engine.comeToRest(action);
    if (vm.threads.hasHook(vm.mainThread))
      throw new LuaSnapshotError(`cannot ${action} the main thread: it has a debug hook`);
    // The first attempt's error is never shown, so it needs no path.
    const saver = new Saver(engine, host, recordJobs(engine, action), attempt > 1);
    try {
      return saver.save();
    } catch (error) {
      const mayBeGarbage = attempt === 1 || (attempt === 2 && saver.isAmongGarbage);
      if (!(error instanceof LuaSnapshotError && mayBeGarbage)) throw error;
      if (saver.isAmongGarbage) engine.finalizeGarbage();
      engine.engineRef.engine.vm.garbage.collect();
    }
  }
}

export function saveSnapshot(engine: Engine, host: HostValues): Uint8Array {
  // Reading `host` may run a getter, which may close the VM.
  const names = new HostNames(engine, host);
  engine.engineRef.engine.comeToRest("save");
  // Otherwise a weak table would bring its garbage along.
  engine.vm.garbage.collect();
  return saveOrCollect(engine, names);
}

export { forkJobs, recordJobs } from "./job-records.ts";

/** Throws if a script can reach something that cannot be forked. The message has the path to it. */
export function checkForkable(engine: Engine): void {
  saveOrCollect(engine, undefined);
}

/** A snapshot that has been read as far as is needed to make its VM. */
interface OpenedSnapshot {
  readonly input: ByteReader;
  /** The options for the new VM. */
  readonly options: LuaOptions;
  readonly savedMemoryLimit: number;
  /** The limits of the last call that had any. */
  readonly lastLimits: Limits | undefined;
  /** The likely size of the heap, or 0 if an ordinary spare memory can hold it. */
  readonly expectedBytes: number;
}

export function openSnapshot(bytes: Uint8Array, options: LuaOptions): OpenedSnapshot {
  const input = unsealed(bytes);
  const [saved, lastLimits] = [readLimits(input), readLimits(input)];
  // The bytes may be forged, so they can only tighten the limits that the VM would have without them.
  const limits = overridden(tighterThan({ memory: defaultMemory(options) }, saved), options.limits);
  const had = readOptions(input);
  // Under `libs: "all"` its scripts would go on with the system's files.
  if (had.hasFiles && !options.fs)
    throw new LuaSnapshotError("the snapshot needs the option fs, which its VM had");
  const { json = had.json, strings = had.strings, version = had.version } = options;
  if (version !== had.version)
    throw new LuaSnapshotError(
      `the snapshot is of Lua ${had.version}, and cannot be restored as ${version}`,
    );
  // A heap usually takes about twice the bytes of its snapshot.
  const expected = Math.min(2 * bytes.length, limits?.memory ?? Infinity, MAX_HEAP / 2);
  const expectedBytes = expected > SPARES.bytes ? expected : 0;
  const savedMemoryLimit = saved?.memory ?? Infinity;
  const vmOptions = {
    ...options,
    modules: had.pinned ?? options.modules,
    limits,
    json,
    strings,
    version,
  };
  return { input, options: vmOptions, savedMemoryLimit, lastLimits, expectedBytes };
}

/** Only the memory limit applies. No script runs, and the time is in proportion to the snapshot's size. */
export function restoreSnapshot(
  engine: Engine,
  snapshot: OpenedSnapshot,
  host: HostValues,
  options: CopyOptions,
): void {
  const { garbage, allocator } = engine.vm;
  const { input, savedMemoryLimit, lastLimits } = snapshot;
  const { limit } = allocator;
  engine.limits.last ??= lastLimits;
  const restorer = engine.enter({ budget: new Budget() }, () => {
    // Restoring uses no write barrier, so no collection may be in progress.
    garbage.finishCollection();
    const made = new Restorer(engine, input, new HostLookup(engine, host));
    garbage.users.push(made);
    allocator.limit = limitWhileBuilding(limit);
    made.restore();
    return made;
  });
  const beginJobs = makeJobs(engine, restorer.jobs, options);
  engine.enter({ budget: new Budget() }, () => {
    garbage.users.splice(garbage.users.indexOf(restorer), 1);
    if (!allocator.hasRoomFor(0)) garbage.collect();
    // A VM may have been saved over its limit, having loaded a script when it was full. Only a lower limit than that is
    // enforced.
    if (savedMemoryLimit > limit && !allocator.hasRoomFor(-LEEWAY)) throw MEMORY_FAULT;
    allocator.planCollection();
  });
  beginJobs();
}
