/** Engines that start as a copy of another: forks, and new sandboxes. */

import { PageKind } from "../heap/spaces.ts";
import type { HostObject } from "../runtime/memory/owned.ts";
import { Engine, type Extras } from "./engine.ts";
import { LuaSnapshotError } from "./errors.ts";
import * as check from "./options.ts";
import { pinModules } from "./pinned-modules.ts";
import { overridden } from "./runs/call-limits.ts";
import defer * as snapshots from "./snapshots/index.ts";
import type { ForkOptions, LuaOptions } from "./types.ts";
import { kindOf } from "./values/host-kinds.ts";

/** The sandbox that new sandboxes are copied from. It has never run, and `key` has the options that shaped its memory. */
let template: { readonly key: string; readonly engine: Engine } | undefined;
let lastKey: string | undefined;

function isUncopyable(entry: HostObject | undefined): boolean {
  return entry !== undefined && kindOf(entry.object).unforkable(entry.object) !== undefined;
}

/** Runs the finalizers of the garbage. It throws if one of them has had the host close the VM. */
function finalizeAndRest(original: Engine): void {
  original.finalizeGarbage();
  original.engineRef.engine.comeToRest("fork");
}

function mayHaveTablesToFinalize({ vm, wasEntered }: Engine): boolean {
  const isTable = (object: number): boolean => vm.allocator.pages.kindAt(object) === PageKind.table;
  return wasEntered && vm.garbage.finalizers.objects.some(isTable);
}

/** A fork has its original's functions, so without `io.open` or `io.read` it would have no use for these. */
function checkReplaceable({ libs = "sandbox", fs, stdin }: LuaOptions, given: ForkOptions): void {
  if (libs === "all" || libs.includes("io") || fs) return;
  const name = given.fs ? "fs" : given.stdin && !stdin && "stdin";
  if (name) throw new TypeError(`options.${name} needs an original that has the option ${name}`);
}

export function forkEngine(original: Engine, given: ForkOptions): Engine {
  const { vm, options, extras } = original;
  const isBlocked = (): boolean =>
    vm.userdata.values.some(isUncopyable) || vm.threads.hasHooks || original.resources.hasIteration;
  checkReplaceable(options, given);
  original.comeToRest("fork");
  // Each fork would inherit the garbage, and run the same finalizers again.
  if (mayHaveTablesToFinalize(original)) finalizeAndRest(original);
  original.wasEntered = false;
  if (isBlocked()) {
    snapshots.checkForkable(original);
    // No script can reach the obstacle. Either it is garbage, which its finalizer closes, or the host holds it.
    finalizeAndRest(original);
    if (isBlocked())
      throw new LuaSnapshotError(
        "cannot fork a Lua VM while the host holds an open file of it, or a coroutine with a debug hook or a host iterator",
      );
  }
  const jobs = original.jobs.size > 0 && snapshots.recordJobs(original, "fork");
  const { stdout = options.stdout, stderr = options.stderr } = given;
  const { stdin = options.stdin, fs = options.fs, now = options.now } = given;
  const limits = { ...overridden(options.limits, given.limits) };
  // A restored VM's guess at its size is of no use to a fork, which knows its own.
  const forkExtras = extras.expectedBytes ? { ...extras, expectedBytes: 0 } : extras;
  const forkOptions = { ...options, limits, stdin, stdout, stderr, fs, now };
  const fork = new Engine(forkOptions, forkExtras, original, original.registry);
  try {
    if (jobs) snapshots.forkJobs(fork, jobs, given);
  } catch (error) {
    fork.abandon();
    throw error;
  }
  fork.seeding.apply(given.seed);
  for (const tool of original.tools) tool.onFork(fork);
  return fork;
}

export function openEngine(options: LuaOptions, extras: Extras = {}): Engine {
  check.luaOptions(options, "options");
  const engine = newEngine(options, extras);
  engine.seeding.apply(options.seed);
  return engine;
}

/** Copying a template is faster than opening the libraries, so the second sandbox in a row with the same options makes one. */
function newEngine(given: LuaOptions, extras: Extras): Engine {
  const options = { ...given, limits: { ...given.limits } };
  if (typeof options.modules === "object") options.modules = pinModules(options.modules);
  const { floats, tier, collector, nurserySize, gcStress, modules, libs = "sandbox" } = options;
  if (libs !== "sandbox" || extras.observeFloat) return new Engine(options, extras);
  const { version, fs, stdin } = options;
  const key = [
    version,
    floats,
    tier,
    collector,
    nurserySize,
    gcStress,
    !modules,
    !fs,
    !stdin,
  ].join();
  const isRepeated = key === lastKey;
  lastKey = key;
  if (template?.key !== key) {
    if (!isRepeated) return new Engine(options, extras);
    // The template must not keep the host's values alive.
    const nothing = (): undefined => undefined;
    const standIns = {
      modules: modules && nothing,
      stdin: stdin && nothing,
      fs: fs && ({} as typeof fs),
    };
    const blank = { version, floats, tier, collector, nurserySize, gcStress, ...standIns };
    // Bad options throw here, which must leave the last template whole.
    const engine = new Engine(blank, {});
    engine.comeToRest("copy");
    template?.engine.close();
    template = { key, engine };
  }
  return new Engine(options, extras, template.engine);
}
