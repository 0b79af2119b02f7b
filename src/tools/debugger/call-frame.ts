/** A call of a script's function, and its variables. */

import { activeLocals } from "../../../lang/describe.ts";
import type { Constant } from "../../../lang/prototype.ts";
import { ENVIRONMENT } from "../../../lang/tree.ts";
import { slotOffset } from "../../heap/stack.ts";
import type { LoadedFunction } from "../../kernel/loaded-function.ts";
import { pushConstant, setConstant } from "../../runtime/frames/arguments.ts";
import { upvalueOffset } from "../../runtime/loading/linker.ts";
import type { Level } from "../../runtime/threads/call-stack.ts";
import type { Vm } from "../../runtime/vm.ts";
import { Kind, WORD } from "../../value/layout.ts";
import { constantsAt } from "./constants.ts";
import { Refusal } from "./refusal.ts";
import { chainOf, luaLevels, offsetOf, type ThreadIds } from "./threads.ts";

export interface Threaded {
  readonly vm: Vm;
  readonly threadIds: ThreadIds;
}

/** Where a variable is. The address of a slot holds until anything is allocated, since a collection may move a stack. */
export type Binding =
  | { readonly kind: "slot" | "cell"; readonly address: number }
  | { readonly kind: "constant"; readonly value: Constant };

/** By name. Of two variables with one name, the script can reach only the later. */
export type Bindings = Map<string, Binding>;

function localsOf({ memory, version }: Vm, level: Level): Bindings {
  const bindings: Bindings = new Map();
  for (const { name, slot } of activeLocals(
    (level.loaded as LoadedFunction).prototype,
    level.index,
  )) {
    const address = level.frame + slotOffset(slot);
    // Names such as "(for state)" are the compiler's own.
    if (address >= level.end || name.startsWith("(")) continue;
    const isCell = memory.kindAt(address) === Kind.cell;
    bindings.delete(name);
    bindings.set(
      name,
      isCell ? { kind: "cell", address: memory.addressAt(address) } : { kind: "slot", address },
    );
  }
  const constants = constantsAt(level.loaded as LoadedFunction, level.line, version.syntax);
  for (const [name, value] of constants) bindings.set(name, { kind: "constant", value });
  return bindings;
}

function upvaluesOf({ memory }: Vm, { loaded, closure }: Level): Bindings {
  const { upvalues, outerConstants } = (loaded as LoadedFunction).prototype;
  const bindings: Bindings = new Map();
  for (const [index, { name }] of upvalues.entries())
    bindings.set(name, { kind: "cell", address: memory.get(closure, upvalueOffset(index)) });
  for (const [name, value] of outerConstants) bindings.set(name, { kind: "constant", value });
  return bindings;
}

const visibleIn = (vm: Vm, level: Level): Bindings =>
  new Map([...upvaluesOf(vm, level), ...localsOf(vm, level)]);

/** After `makeRoom`, which has to come before the binding is looked up. */
export function pushBinding({ frame }: Vm, binding: Binding): number {
  const slot =
    binding.kind === "constant"
      ? pushConstant(frame, binding.value)
      : frame.pushFrom(binding.address);
  if (frame.kindOf(slot) === Kind.none) setConstant(frame, slot, null);
  return slot;
}

export function assign(vm: Vm, binding: Binding | undefined, name: string, slot: number): void {
  if (!binding) throw new Refusal(`there is no variable '${name}' here`);
  if (binding.kind === "constant") throw new Refusal(`'${name}' is a constant`);
  if (binding.kind === "cell") vm.compiler.distrustUpvalues();
  vm.kernel.storeInHeap(binding.address, vm.frame.at(slot));
}

/** It finds its level anew at each use, since the stack may have moved, or the call ended. */
export class CallFrame {
  private readonly threadId: number;
  private readonly offset: number;
  private readonly closure: number;

  constructor(
    private readonly owner: Threaded,
    level: Level,
  ) {
    this.threadId = owner.threadIds.idOf(level.thread);
    this.offset = offsetOf(owner.vm, level);
    this.closure = level.closure;
  }

  static innermost(owner: Threaded): CallFrame {
    return new CallFrame(
      owner,
      luaLevels(owner.vm, owner.vm.threads.current).next().value as Level,
    );
  }

  get level(): Level {
    const { vm, threadIds } = this.owner;
    const thread = threadIds.threadOf(this.threadId);
    for (const level of thread === undefined ? [] : luaLevels(vm, thread))
      if (offsetOf(vm, level) === this.offset && level.closure === this.closure) return level;
    throw new Refusal("that call has ended");
  }

  locals(): Bindings {
    return localsOf(this.owner.vm, this.level);
  }

  upvalues(): Bindings {
    const bindings = upvaluesOf(this.owner.vm, this.level);
    bindings.delete(ENVIRONMENT);
    return bindings;
  }

  visible(): Bindings {
    return visibleIn(this.owner.vm, this.level);
  }

  /** The addresses of the values of `...`. */
  extraArguments(): { readonly start: number; readonly count: number } {
    const { link, frame, loaded } = this.level;
    const start = link + slotOffset((loaded as LoadedFunction).prototype.parameterCount);
    return { start, count: link === frame ? 0 : Math.max((frame - WORD - start) / WORD, 0) };
  }

  /**
   * A function that uses no global keeps no `_ENV`, so a caller from its own chunk is asked. Failing that, it gets the
   * VM's globals, unless it may belong to an environment, which must not be shown those.
   */
  pushGlobals(): number {
    const { vm } = this.owner;
    vm.frame.makeRoom();
    const own = this.level;
    const environment = visibleIn(vm, own).get(ENVIRONMENT);
    if (environment) return pushBinding(vm, environment);
    for (const thread of chainOf(vm, own.thread)) {
      for (const level of luaLevels(vm, thread)) {
        const isKin = level.loaded?.chunk === own.loaded?.chunk;
        const found = isKin && upvaluesOf(vm, level).get(ENVIRONMENT);
        if (found) return pushBinding(vm, found);
      }
    }
    return vm.internals.has("environment.maker") ? vm.frame.pushTable() : vm.frame.pushGlobals();
  }
}
