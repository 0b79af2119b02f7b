/** Walking a thread's stack, as error messages and the debug library see it. */

import type { ByteString } from "../../../lang/bytes.ts";
import { describeCallee, type Description } from "../../../lang/describe.ts";
import { instructionCount, type Prototype } from "../../../lang/prototype.ts";
import { Thread, ThreadStatus } from "../../heap/objects.ts";
import {
  Anchor,
  CALL_SIZE,
  isAnchored,
  Link,
  linkBelow,
  LinkFlag,
  returnAddress,
  Site,
} from "../../heap/stack.ts";
import { PerStep } from "../../kernel/fuel-prices.ts";
import type { LoadedFunction } from "../../kernel/loaded-function.ts";
import { WORD } from "../../value/layout.ts";
import type { Trace } from "../errors/trace.ts";
import { shortName } from "../loading/chunk-names.ts";
import type { LoadedFunctions } from "../loading/loaded-functions.ts";
import type { VmCore } from "../vm-core.ts";
import type { Activation, InternalCall } from "./activation.ts";
import type { Threads } from "./threads.ts";

export interface StackHost extends VmCore {
  readonly threads: Threads;
  readonly functions: LoadedFunctions;
  readonly hiddenClosure: number;
}

export interface CalleeName {
  readonly kind: Description["kind"] | "hook";
  readonly name: ByteString;
}

/** One call in progress. Its addresses hold until the stack next grows. */
export class Level {
  readonly closure: number;
  /** Absent for a library function. */
  readonly loaded: LoadedFunction | undefined;
  /** The link that it was called with, which is below `frame` once a vararg function has moved. */
  readonly link: number;

  constructor(
    private readonly vm: StackHost,
    readonly thread: number,
    readonly frame: number,
    readonly pc: number,
    /** The end of its slots in use. */
    readonly end: number,
  ) {
    const { memory } = vm;
    this.closure = memory.get(frame, Link.closure);
    this.loaded = vm.functions.ofClosure(this.closure);
    this.link = returnAddress(memory, frame) === Site.vararg ? linkBelow(memory, frame) : frame;
  }

  /** The instruction that it is at, or -1 if it has not started or is not a Lua function. */
  get index(): number {
    return this.loaded?.indexOf(this.pc) ?? -1;
  }

  get line(): number {
    // A line that a hook is told of may have no instruction of its own.
    const { hook } = this.vm.threads.stateOf(this.thread);
    const reported = hook?.isAbout(this) ? hook.event?.line : undefined;
    return reported ?? this.loaded?.lineAt(this.index) ?? -1;
  }

  get returnTo(): number {
    return returnAddress(this.vm.memory, this.link);
  }

  get isTailCalled(): boolean {
    return (this.vm.memory.get(this.link, Link.returnTo) & LinkFlag.tailCalled) !== 0;
  }

  /** Frames of the runtime's own, and a Lua function that is only about to start. */
  get isHidden(): boolean {
    if (!this.loaded) return this.closure === this.vm.hiddenClosure;
    return this.loaded.chunk.internal || this.pc < this.loaded.start;
  }

  /** For a library function that has called Lua, or a frame of the runtime's own. */
  get activation(): Activation | undefined {
    const offset = this.frame - this.vm.memory.get(this.thread, Thread.stack);
    return this.vm.threads.stateOf(this.thread).activationAt(offset);
  }

  get origin(): Trace | undefined {
    return this.loaded ? undefined : this.activation?.origin;
  }

  /** The next level down, hidden or not. */
  get below(): Level | undefined {
    const { memory, meter } = this.vm;
    const { link, returnTo } = this;
    meter.chargeOverhead(2);
    const frame = linkBelow(memory, link);
    if (frame === 0) return undefined;
    if (!isAnchored(returnTo))
      return new Level(this.vm, this.thread, frame, returnTo - CALL_SIZE, link);
    return new Level(this.vm, this.thread, frame, memory.get(link - WORD, Anchor.pc), link - WORD);
  }

  get caller(): Level | undefined {
    return firstVisible(this.below);
  }

  /** "file:line: ", or nothing for a library function. */
  get position(): ByteString {
    return this.loaded && this.line > 0
      ? `${(this.vm.version.shortName ?? shortName)(this.loaded.chunk.name)}:${this.line}: `
      : "";
  }

  /** What the caller called it. */
  get name(): CalleeName | undefined {
    if (this.isTailCalled) return undefined;
    let caller = this.below;
    const internalCall = caller?.loaded ? undefined : caller?.activation?.internalCall;
    if (internalCall === "operator") caller = caller?.below;
    else if (internalCall) return INTERNAL_CALL_NAMES[internalCall];
    if (this.vm.threads.stateOf(this.thread).hook?.isAbout(this.below))
      return INTERNAL_CALL_NAMES.hook;
    if (!caller?.loaded || caller.isHidden) return undefined;
    this.vm.meter.chargeOverhead(stepsToDescribe(caller.loaded.prototype));
    const name = describeCallee(caller.loaded.prototype, caller.index);
    return caller.loaded.chunk.stripped ? withoutVariableNames(name) : name;
  }
}

const INTERNAL_CALL_NAMES: Readonly<Partial<Record<InternalCall, CalleeName>>> = {
  finalizer: { kind: "metamethod", name: "__gc" },
  hook: { kind: "hook", name: "?" },
};

/** Finding a name may search all of a function's code and locals. */
export function stepsToDescribe(prototype: Prototype): number {
  return (instructionCount(prototype) + prototype.locals.length) >> 1;
}

export function withoutVariableNames(
  description: Description | undefined,
): Description | undefined {
  if (description?.kind === "local") return undefined;
  if (description?.kind === "upvalue") return { kind: "upvalue", name: "?" };
  return description?.kind === "global" ? { kind: "field", name: description.name } : description;
}

function firstVisible(start: Level | undefined): Level | undefined {
  let level = start;
  while (level?.isHidden) level = level.below;
  return level;
}

/** The innermost level, hidden or not. */
export function topLevel(vm: StackHost, thread = vm.threads.current): Level | undefined {
  const { memory } = vm;
  vm.threads.save();
  const frame = memory.get(thread, Thread.frame);
  const isFresh = memory.get(thread, Thread.status) === ThreadStatus.fresh;
  if (frame === 0 || isFresh) return undefined;
  const [pc, top] = [memory.get(thread, Thread.pc), memory.get(thread, Thread.top)];
  return new Level(vm, thread, frame, pc, top);
}

/** Level 0 is the running function, 1 its caller, and so on. */
export function levelAt(
  vm: StackHost,
  depth: number,
  thread = vm.threads.current,
): Level | undefined {
  let level = depth < 0 ? undefined : firstVisible(topLevel(vm, thread));
  let walked = 0;
  for (; level && walked < depth; walked++) level = level.caller;
  vm.meter.charge(Math.floor(walked / PerStep.frames));
  return level;
}
