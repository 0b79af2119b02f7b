/** The host's iterators, closable objects and finalizers, which count how often they are closed. */

import type { Vm } from "./model.ts";
import { abortRun, checkContext, type Run, waitAtGate } from "./runs.ts";
import type { World } from "./world.ts";

export interface Resource {
  readonly kind: "an iterator" | "a <close> object" | "a finalizer";
  readonly run: Run;
  /** The statement of the run's script that made it. */
  readonly site: number;
  /** The VMs that have it, and those of them that each close it once. */
  readonly holders: Vm[];
  readonly owners: Vm[];
  /** When it must have been closed. An iterator inside another value is the script's only once a loop has it. */
  due: "run" | "vm" | "never";
  closes: number;
  /** An iterator that has run out or thrown is not to be closed. */
  hasEnded: boolean;
  /** Until the promise of its `next` has reached the VM, that cannot know of its end. */
  isStepping?: boolean;
}

function add(world: World, run: Run, site: number, kind: Resource["kind"]): Resource {
  const due = run.keeps || kind === "a finalizer" ? "vm" : "run";
  const [holders, owners] = [[run.vm], [run.vm]];
  world.resources.push({ kind, run, site, holders, owners, due, closes: 0, hasEnded: false });
  world.tally.add("resources of the host");
  return world.resources.at(-1)!;
}

function noteClosed(world: World, resource: Resource): void {
  const { kind, run, owners, site } = resource;
  if (owners.length === 1) checkContext(world, run.name, `closing ${kind}`, true);
  const isOpen = !resource.hasEnded || resource.isStepping;
  world.check(isOpen, "close", `${kind} was closed after its end`, site);
  world.check(++resource.closes <= owners.length, "close", `${kind} was closed twice`, site);
  if (!run.keeps || !run.hasSucceeded) return;
  const closed = owners.filter((vm) => vm.isClosed).length;
  world.check(resource.closes <= closed, "close", `${kind} was closed while still in use`, site);
}

class Rows {
  constructor(
    private readonly world: World,
    protected readonly resource: Resource,
    private left: number,
    private readonly fails: boolean,
  ) {}

  protected step(): IteratorResult<number[]> {
    const { resource } = this;
    if (this.left-- > 0) return { done: false, value: [1, 1] };
    resource.hasEnded = resource.closes === 0;
    if (this.fails) throw new Error("no more rows");
    return { done: true, value: undefined };
  }

  protected begin(): Run {
    const { world, resource } = this;
    if (resource.due === "never") resource.due = resource.run.keeps ? "vm" : "run";
    const isOpen = resource.closes === 0 && !resource.hasEnded;
    world.check(isOpen, "close", "an iterator was used after its end", resource.site);
    return checkContext(world, resource.run.name, "an iterator's next");
  }

  protected end(): IteratorResult<number[]> {
    noteClosed(this.world, this.resource);
    return { done: true, value: undefined };
  }
}

class SyncRows extends Rows {
  next = () => (this.begin(), this.step());
  return = () => this.end();
  [Symbol.iterator] = () => this;
}

class AsyncRows extends Rows {
  next = () => {
    const step = waitAtGate(this.begin()).then(() => this.step());
    const arrive = (): boolean => (this.resource.isStepping = false);
    this.resource.isStepping = true;
    step.then(arrive, arrive);
    return step;
  };
  return = async () => this.end();
  [Symbol.asyncIterator] = () => this;
}

/** What the host opens may come "late", after a gate, or just as the host "aborts" the run. */
function deliver(run: Run, traits: string, open: () => unknown): unknown {
  if (traits.includes("aborts")) abortRun(run);
  return traits.includes("late") ? waitAtGate(run).then(open) : open();
}

function openLock(world: World, resource: Resource): unknown {
  const close = (): void => noteClosed(world, resource);
  // A late one may find its VM closed, and a closed VM makes no userdata.
  if (resource.run.vm.isClosed) return void (resource.due = "never");
  return resource.run.vm.lua.userdata({}, [], { operators: { close } });
}

/** The iterator may be "async", or one that "fails" at its end. It may come "boxed" in a copy, or from "pairs". */
function openRows(world: World, resource: Resource, count: number, traits: string): unknown {
  const Type = traits.includes("async") ? AsyncRows : SyncRows;
  const iterator = new Type(world, resource, count, traits.includes("fails"));
  if (!/boxed|pairs/.test(traits)) return iterator;
  resource.due = "never";
  if (traits.includes("boxed")) return { iterator };
  return resource.run.vm.lua.userdata({}, [], { operators: { pairs: () => iterator } });
}

const isSettled = ({ closes, hasEnded, owners }: Resource): boolean =>
  hasEnded || closes >= owners.length;

export function addResourceFunctions(world: World): void {
  const enter = (name: string): Run => checkContext(world, name, "a host function");
  const at = (run: string, site: number): Resource[] =>
    world.resources.filter((each) => each.run.name === run && each.site === site);
  Object.assign(world.functions, {
    rows(name: string, site: number, count: number, traits: string) {
      const run = enter(name);
      const open = () => openRows(world, add(world, run, site, "an iterator"), count, traits);
      return deliver(run, traits, open);
    },
    lock(name: string, site: number, traits = "") {
      const run = enter(name);
      return deliver(run, traits, () => openLock(world, add(world, run, site, "a <close> object")));
    },
    /** The script has left the statement that made a resource. */
    left(run: string, site: number) {
      for (const each of at(run, site))
        world.check(isSettled(each), "close", `${each.kind} is open after its block`, site);
    },
    watched: (run: string, site: number) => void add(world, enter(run), site, "a finalizer"),
    finalize: (run: string, site: number) => at(run, site).forEach((r) => noteClosed(world, r)),
  });
}

/** A copy of a VM has its finalizers. A restored one runs them too, since it may be all that is left. */
export function inheritFinalizers(world: World, vm: Vm, isFork: boolean): void {
  for (const { kind, holders, owners } of world.resources) {
    if (kind !== "a finalizer" || !holders.includes(vm.source!)) continue;
    holders.push(vm);
    if (!isFork) owners.push(vm);
  }
}

/** A fork could not have its own copy of an iterator that is under way. */
export function isIterating(world: World, vm: Vm): boolean {
  return world.resources.some(
    (each) => each.run.vm === vm && each.kind === "an iterator" && !isSettled(each),
  );
}

export function checkResources(world: World): void {
  for (const resource of world.resources.filter((each) => !isSettled(each))) {
    const { kind, run, owners, due, site } = resource;
    if (due === "run" && run.ending)
      world.check(false, "close", `${kind} is open after its run ${run.ending}`, run.name, site);
    if (due !== "never" && owners.every((vm) => vm.isClosed))
      world.check(false, "close", `${kind} is open after its VM closed`, run.name, site);
  }
}
