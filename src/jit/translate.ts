/**
 * Compiles one function to a Wasm module. There is no separate analysis: each pass writes the code
 * from the opcode definitions. A pass is thrown away if some loop comes round with types that its head did not
 * expect, and the next pass expects them.
 */

import { Routine } from "../heap/objects.ts";
import { Link, slotOffset } from "../heap/stack.ts";
import { state } from "../heap/statics.ts";
import { Bailout, stopAtEntry } from "../kernel/crossings.ts";
import { LOOP_ENTRY } from "../kernel/protocol.ts";
import { ENTER } from "../kernel/routines.ts";
import { nilWord } from "../value/word.ts";
import { body, writeBody, type Body, type Definition } from "../wasm/body.ts";
import {
  declareLasting,
  define,
  fillGap,
  hold,
  I32,
  i32,
  i64At,
  increase,
  isDryRun,
  leaveGap,
  localAt,
  type Place,
  select,
  when,
} from "../wasm/index.ts";
import { buildModule } from "../wasm/module.ts";
import { flowOf } from "./flow.ts";
import type { Translation } from "./history.ts";
import { Plan } from "./plan.ts";
import { RegionWriter } from "./regions.ts";
import { Unit, type Entry, type Request, type Scope } from "./unit.ts";

/** A loop's types only grow more general, so this is never reached; it guards against a hang. */
const MAX_PASSES = 24;

/** What V8 may need for the function's native frame. */
function nativeBytesOf({ locals, code }: Body): number {
  return 64 + 8 * locals.length + (code.length >> 5);
}

const loopsIn = ({ loaded }: Request): boolean => flowOf(loaded)?.body.loops.length !== 0;

function writeCallEntry(unit: Unit, scope: Scope, top: I32): void {
  const { frame, request } = unit;
  const { loaded, memory } = request;
  const { parameterCount, isVararg } = loaded.prototype;
  const giveUp = (reason: number): void => {
    state.top.set(top);
    unit.exits.leave(scope.base, frame.state, ENTER + reason);
  };
  if (!request.isCallable) return giveUp(Bailout.noEntry);
  if (request.isUntuned) {
    const { heat } = Routine.at(loaded.routine);
    increase(heat, -1);
    when(heat.lt(0), () => giveUp(Bailout.untuned));
  }
  const fuel = hold(state.fuel);
  when(fuel.le(0), () => stopAtEntry.tailCall(frame.address, top));
  state.fuel.set(fuel.sub(memory.get(loaded.routine, Routine.cost)));
  when(top.lt(frame.addressOf(parameterCount)), () => {
    for (let slot = 0; slot < parameterCount; slot++) {
      when(top.le(frame.addressOf(slot)), () => i64At(frame.addressOf(slot)).set(nilWord()));
    }
  });
  frame.takeFromMemory(0, parameterCount);
  if (isVararg) {
    frame.top.set(top);
    frame.state.open = { first: parameterCount, isCounted: false };
  }
}

function writePass(request: Request, plan: Plan, self: Entry, isFirst: boolean): Unit {
  const [address, top, budget] = [0, 1, 2].map((index) => localAt(I32, index));
  const budgetLeft = declareLasting(I32);
  const unit = new Unit(request, plan, isFirst, self, address, budget, budgetLeft);
  const scope: Scope = {
    loaded: request.loaded,
    base: 0,
    start: -1,
    key: "",
    caller: undefined,
    depth: 0,
  };
  const prologue = leaveGap();

  const only = unit.onlyClosureOf(request.loaded.routine);
  if (only !== 0) {
    when(Link.at(address).closure.ne(only), () => {
      state.top.set(top);
      const pc = select(top.and(LOOP_ENTRY), top.xor(LOOP_ENTRY), i32(ENTER));
      unit.exits.leave(0, unit.frame.state, pc.add(Bailout.noEntry));
    });
  }

  const hasLoops = loopsIn(request);
  const wanted: Place<I32> | undefined = hasLoops ? declareLasting(I32) : undefined;
  if (wanted) when(top.and(LOOP_ENTRY), () => wanted.set(top.xor(LOOP_ENTRY)));
  new RegionWriter(unit, scope, wanted).writeFunction(request.from, () => {
    if (wanted)
      when(wanted, () =>
        unit.exits.leave(scope.base, unit.frame.state, wanted.add(Bailout.noEntry)),
      );
    writeCallEntry(unit, scope, top);
  });
  if (plan.isStale || isDryRun()) return unit;
  fillGap(prologue, () => {
    budgetLeft.set(budget.sub(nativeBytesOf(body())));
    const lacksRoom = budgetLeft
      .lt(0)
      .or(state.stackLimit.lt(unit.frame.addressOf(unit.slotCount)));
    when(lacksRoom, () => stopAtEntry.tailCall(address, top));
  });
  unit.exits.write();
  return unit;
}

/** For profiles. */
function nameOf({ loaded }: Request): string {
  const file = loaded.chunk.name.slice(-40).replace(/[^\w./-]/g, "");
  return `lua ${file}:${loaded.prototype.firstLine}`;
}

export function translate(
  request: Request,
  isInKernel: (callee: Definition) => boolean,
): Translation | undefined {
  const self = define(nameOf(request), [I32, I32, I32], I32, () => {});
  const plan = new Plan();
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    let unit!: Unit;
    // A first pass over a loop is nearly always thrown away, so it only follows the types and writes no code.
    const isDry = pass === 0 && (loopsIn(request) || request.isHot);
    plan.isStale = false;
    const written = writeBody(
      self.definition,
      () => (unit = writePass(request, plan, self, pass === 0)),
      isDry,
    );
    const isNoBetter =
      unit.inlinedInstructions <= (request.history.code?.inlined ?? -1) && !plan.hasVirtuals;
    if (isDry && request.isHot && isNoBetter) return undefined;
    if (isDry || plan.isStale) continue;
    const bodies = new Map([[self.definition, written]]);
    return {
      bytes: buildModule({ exports: [self.definition], bodies, imports: isInKernel }),
      name: self.definition.name,
      references: [...unit.references],
      subjects: [...unit.subjects],
      inlined: unit.inlinedInstructions,
      forgone: unit.forgone,
      callees: [...unit.callees.keys()],
      frameEnd: slotOffset(unit.slotCount),
    };
  }
  return undefined;
}
