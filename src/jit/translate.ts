/**
 * Compiles one function to a Wasm module. There is no IR: each pass writes code straight from the opcode
 * definitions, and is repeated with a better `Plan` if one of its guesses fails. A first pass over loops or for
 * thorough code is nearly always repeated, so it is a _dry_ one, which follows the types and writes nothing.
 */

import { Link, slotOffset } from "../heap/stack.ts";
import { state } from "../heap/statics.ts";
import { Bailout } from "../kernel/crossings.ts";
import { LOOP_ENTRY } from "../kernel/protocol.ts";
import { ENTER } from "../kernel/routines.ts";
import { body, writeBody, type Body } from "../wasm/body.ts";
import {
  declareLasting,
  define,
  fillGap,
  I32,
  i32,
  isDryRun,
  leaveGap,
  select,
  when,
} from "../wasm/index.ts";
import { buildModule } from "../wasm/module.ts";
import type { Convention } from "./convention.ts";
import { CallEntry } from "./entries.ts";
import { flowOf } from "./flow.ts";
import type { Translation } from "./history.ts";
import { Plan } from "./plan.ts";
import { RegionWriter } from "./regions.ts";
import { Max } from "./tuning.ts";
import { Unit, type Entry, type Request, type Scope } from "./unit.ts";

/** What V8 may need for the function's native frame. */
function nativeBytesOf({ locals, code }: Body): number {
  return 64 + 8 * locals.length + (code.length >> 5);
}

const loopsIn = ({ loaded }: Request): boolean => flowOf(loaded)?.body.loops.length !== 0;

function writePass(request: Request, plan: Plan, self: Entry, isFirst: boolean): Unit {
  const unit = new Unit(request, plan, isFirst, self);
  const { frame, exits, top, nativeStack, nativeStackLeft } = unit;
  const { loaded } = request;
  const scope: Scope = { loaded, base: 0, start: -1, key: "", caller: undefined, depth: 0 };
  const entry = new CallEntry(unit);
  const prologue = leaveGap();

  // Code that is specialised for one closure refuses any other.
  const only = unit.onlyClosureOf(request.loaded.routine);
  if (only !== 0) {
    when(Link.at(frame.address).closure.ne(only), () => {
      state.top.set(top);
      const pc = select(top.and(LOOP_ENTRY), top.xor(LOOP_ENTRY), i32(ENTER));
      exits.leave(0, frame.state, pc.add(Bailout.noEntry));
    });
  }

  const wanted = loopsIn(request) ? declareLasting(I32) : undefined;
  if (wanted) when(top.and(LOOP_ENTRY), () => wanted.set(top.xor(LOOP_ENTRY)));
  new RegionWriter(unit, scope, wanted).writeFunction(request.from, () => {
    if (wanted)
      when(wanted, () => exits.leave(scope.base, frame.state, wanted.add(Bailout.noEntry)));
    entry.write();
  });
  if (plan.isStale || isDryRun()) return unit;
  fillGap(prologue, () => {
    nativeStackLeft.set(nativeStack.sub(nativeBytesOf(body)));
    const lacksRoom = nativeStackLeft
      .lt(0)
      .or(state.stackLimit.lt(frame.addressOf(unit.slotCount)));
    when(lacksRoom, () => entry.stop());
  });
  exits.write();
  return unit;
}

/** The name that a CPU profile shows. */
function nameOf({ loaded }: Request): string {
  const file = loaded.chunk.name.slice(-40).replace(/[^\w./-]/g, "");
  return `lua ${file}:${loaded.prototype.firstLine}`;
}

/** Throws a RangeError that says why, if the function is not worth compiling after all. */
export function translate(request: Request): Translation {
  const plan = new Plan();
  // With a convention the code is in a function of its own, and this one only leads there.
  const self = define(nameOf(request), [I32, I32, I32], I32, (...given) => {
    const { entry, parameters } = plan.convention as Convention;
    entry.tailCall(...given, ...new Array<number>(parameters.size).fill(0));
  });
  for (let pass = 0; pass < Max.passes; pass++) {
    let unit!: Unit;
    const isDry = pass === 0 && (loopsIn(request) || request.isThorough);
    plan.isStale = false;
    const { definition } = plan.convention?.entry ?? self;
    const written = writeBody(
      definition,
      () => (unit = writePass(request, plan, self, pass === 0)),
      isDry,
    );
    if (!plan.convention) {
      plan.convention = unit.recursion.conventionFor(self.definition.name);
      plan.isStale ||= plan.convention !== undefined;
    }
    const isNoBetter =
      unit.inlinedInstructions <= (request.history.code?.inlined ?? -1) && !plan.hasVirtuals;
    if (isDry && request.isThorough && isNoBetter)
      throw new RangeError("a thorough version would be no better");
    if (isDry || plan.isStale) continue;
    const bodies = new Map([[definition, written]]);
    return {
      bytes: buildModule({
        exports: [self.definition],
        bodies,
        imports: ({ name }) => name in request.kernel,
      }),
      name: self.definition.name,
      references: [...unit.references],
      weakReferences: [...unit.weakReferences],
      folded: unit.folded,
      inlined: unit.inlinedInstructions,
      deferred: unit.deferred,
      callees: [...unit.callees.keys()],
      frameEnd: slotOffset(unit.slotCount),
      events: unit.events,
    };
  }
  throw new RangeError("its types did not settle");
}
