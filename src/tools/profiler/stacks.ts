/** Reads a VM's stack as a path in a tree of calls. It takes no fuel, and leaves the VM's memory as it is. */

import { decodeUtf8 } from "../../../lang/bytes.ts";
import { describeCallee } from "../../../lang/describe.ts";
import type { Prototype } from "../../../lang/prototype.ts";
import type { Engine } from "../../embed/engine.ts";
import { HOST_METAMETHODS } from "../../embed/objects/userdata.ts";
import { infoOf } from "../../embed/values/function-info.ts";
import type { HostFunction } from "../../embed/types.ts";
import { Closure, Thread } from "../../heap/objects.ts";
import {
  Anchor,
  CALL_SIZE,
  isAnchored,
  Link,
  linkBelow,
  returnAddress,
  Site,
} from "../../heap/stack.ts";
import type { Chunk, LoadedFunction } from "../../kernel/loaded-function.ts";
import { CONTROL_NAMES, controlRoutine } from "../../kernel/routines.ts";
import { shortName } from "../../runtime/loading/chunk-names.ts";
import { WORD } from "../../value/layout.ts";
import { functionName } from "../function-names.ts";
import { Callee, type CallNode, type CallTree } from "./call-tree.ts";
import { costOfStep, type StepCost } from "./steps.ts";

/** A deeper stack loses its outer frames. */
const MAX_DEPTH = 128;

/** These run the getters, setters and operators of host objects. */
const HOST_NATIVES = new Set<unknown>(HOST_METAMETHODS.values());

/** A call of a function, or a turn of one of its loops. */
export class Step {
  cost!: StepCost;
  sightings = 0;
  nextCosting = 1;
  /** The last few measurements of the milliseconds for each unit of fuel, in the code that follows it. */
  readonly rates: number[] = [];
  rate: number | undefined = undefined;
}

interface LuaFunction {
  readonly callee: Callee;
  /** By the index of a loop's last instruction, or -1. */
  readonly steps: Map<number, Step>;
  /** What its instructions call their callees. */
  readonly names: Map<number, string | undefined>;
}

/** Forks share these, so that what one has measured serves the next. */
const luaFunctions = new WeakMap<Prototype, Map<string, LuaFunction>>();

function sourceName({ name }: Chunk): string {
  return decodeUtf8(name.startsWith("@") ? name.slice(1).replace(/^(\.\/)+/, "") : shortName(name));
}

function luaFunction({ prototype, chunk }: LoadedFunction): LuaFunction {
  const byName = luaFunctions.get(prototype) ?? new Map<string, LuaFunction>();
  let known = byName.get(chunk.name);
  if (known) return known;
  const { firstLine, textStart } = prototype;
  const column =
    firstLine === 0 ? 0 : textStart - chunk.source.lastIndexOf("\n", textStart - 1) - 2;
  const name = functionName(prototype, chunk.source);
  const callee = new Callee(name, "lua", sourceName(chunk), Math.max(firstLine, 1), column);
  known = { callee, steps: new Map(), names: new Map() };
  luaFunctions.set(prototype, byName.set(chunk.name, known));
  return known;
}

/** Where a thread is. */
export interface Place {
  /** The functions on the stack, innermost first. */
  readonly path: readonly Callee[];
  /** The innermost Lua function, and the line that it is at. */
  readonly caller: Callee | undefined;
  readonly line: number;
}

export function nodeOf(tree: CallTree, path: readonly Callee[]): CallNode {
  return path.reduceRight((node, callee) => node.child(callee), tree.root);
}

export class StackReader {
  /** By the `id` of a function, which a later one may take over. */
  private readonly known: { loaded: LoadedFunction; described: LuaFunction }[] = [];
  private readonly others = new Map<string, Callee>();

  constructor(private readonly engine: Engine) {}

  /** The step that is about to be taken in `loaded`. `end` is as for `costOfStep`. */
  stepOf(loaded: LoadedFunction, end: number): Step {
    const { steps } = this.functionOf(loaded);
    const step = steps.get(end) ?? new Step();
    steps.set(end, step);
    // More of its branches may have run since its cost was last worked out.
    if (++step.sightings >= step.nextCosting) {
      step.cost = costOfStep(loaded, end, this.engine.vm.memory.u8);
      step.nextCosting *= 16;
    }
    return step;
  }

  /** From the running frame out, and on through the threads that have resumed it. */
  read(frame: number, pc: number): Place {
    const { memory, functions, threads, hiddenClosure, hostClosure } = this.engine.vm;
    const path: Callee[] = [];
    let caller: Callee | undefined;
    let line = 0;
    for (let thread = threads.current; frame !== 0 && path.length < MAX_DEPTH;) {
      const closure = memory.get(frame, Link.closure);
      const loaded = functions.ofClosure(closure);
      let link = frame;
      let returnTo = returnAddress(memory, frame);
      if (returnTo === Site.vararg)
        returnTo = returnAddress(memory, (link = linkBelow(memory, frame)));
      const below = linkBelow(memory, link);
      const pcBelow = isAnchored(returnTo)
        ? memory.get(link - WORD, Anchor.pc)
        : returnTo - CALL_SIZE;
      if (loaded && !loaded.chunk.internal) {
        path.push(this.functionOf(loaded).callee);
        if (!caller) line = loaded.lineAt(loaded.indexOf(pc));
        caller ??= path[path.length - 1];
      } else if (closure !== hiddenClosure && closure !== hostClosure) {
        const callee = this.describe(closure, below, pcBelow, loaded !== undefined);
        if (callee) path.push(callee);
      }
      frame = below;
      pc = pcBelow;
      if (frame === 0 && (thread = memory.get(thread, Thread.resumer)) !== 0)
        [frame, pc] = [memory.get(thread, Thread.frame), memory.get(thread, Thread.pc)];
    }
    return { path, caller, line };
  }

  private functionOf(loaded: LoadedFunction): LuaFunction {
    const known = this.known[loaded.id];
    if (known?.loaded === loaded) return known.described;
    return (this.known[loaded.id] = { loaded, described: luaFunction(loaded) }).described;
  }

  /** A library or host function. The libraries' own Lua functions are shown only where a script has called them. */
  private describe(closure: number, below: number, pc: number, isLua: boolean): Callee | undefined {
    const { vm, hostRefs } = this.engine;
    const routine = vm.memory.get(closure, Closure.routine);
    const host = hostRefs.at(closure) as HostFunction | undefined;
    const name =
      vm.kernels.intrinsicName(routine) ??
      CONTROL_NAMES.find((each) => controlRoutine(each) === routine) ??
      this.nameAt(below, pc) ??
      (host && (infoOf(host).original ?? host).name);
    if (isLua && !name) return undefined;
    const isHost =
      host ||
      (!isLua && HOST_NATIVES.has(vm.natives.values[vm.memory.get(closure, Closure.native)]));
    const [kind, shown] = [isHost ? "host" : "library", name || "(anonymous)"] as const;
    const callee = this.others.get(`${kind} ${shown}`) ?? new Callee(shown, kind);
    this.others.set(`${kind} ${shown}`, callee);
    return callee;
  }

  private nameAt(frame: number, pc: number): string | undefined {
    const { memory, functions } = this.engine.vm;
    const loaded = frame === 0 ? undefined : functions.ofClosure(memory.get(frame, Link.closure));
    const index = loaded?.indexOf(pc) ?? -1;
    if (!loaded || loaded.chunk.internal || index < 0) return undefined;
    const { names } = this.functionOf(loaded);
    if (!names.has(index)) {
      const { kind, name } = describeCallee(loaded.prototype, index) ?? {};
      names.set(index, name && decodeUtf8(kind === "metamethod" ? `__${name}` : name));
    }
    return names.get(index);
  }
}
