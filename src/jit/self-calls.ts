/** The two ends of a call that follows a `Convention`. */

import { LINK_FLAGS } from "../heap/stack.ts";
import { Bailout, Exit } from "../kernel/crossings.ts";
import { ALL_BOXES } from "../kernel/guards.ts";
import { type Operand, word } from "../kernel/operand.ts";
import { isKernelCode } from "../kernel/routines.ts";
import {
  answer,
  block,
  declare,
  f64At,
  hold,
  i32,
  type I32,
  i64At,
  type I64,
  type Place,
  variable,
  when,
} from "../wasm/index.ts";
import { Assumptions } from "./assumptions.ts";
import type { CodeSite } from "./code-site.ts";
import {
  CallFlag,
  classOfRaw,
  type Convention,
  type Raw,
  RAW_RESULT,
  rawOperand,
  type RawType,
} from "./convention.ts";
import { IN_MEMORY } from "./facts.ts";
import type { Destination } from "./inlined-frames.ts";
import type { Unit } from "./unit.ts";

const rawAt = (type: RawType, address: I32): Place<I64> =>
  (type === "integer" ? i64At(address) : f64At(address)) as Place<I64>;

/** Returns a number raw, if the caller has asked for that. */
export function offerRawResult(unit: Unit, values: readonly Operand[]): void {
  const [value] = values;
  const type = unit.plan.convention?.result;
  if (!type || values.length !== 1 || value.type !== type) return;
  when(unit.top.and(CallFlag.wantsRawResult), () => {
    rawAt(type, unit.frame.address).set(value.value as I64);
    answer(i32(RAW_RESULT));
  });
}

export class SelfCall {
  private readonly values: Raw[];

  /** Guards that the arguments have the convention's types. */
  constructor(
    private readonly site: CodeSite,
    private readonly convention: Convention,
  ) {
    this.values = [...convention.parameters].map(([slot, type]) =>
      variable<Raw>(site[type](site.read(site.firstSlot + 1 + slot))),
    );
  }

  /** Marks the raw arguments above `slot` as stored, so that they are not boxed. The callee stores them if it exits. */
  withhold(slot: number): void {
    for (const index of this.convention.parameters.keys())
      this.site.unit.frame.state.facts[slot + 1 + index] = IN_MEMORY;
  }

  /** Reuses the function's frame. The link and the boxed arguments must have been stored. */
  tailCall(): void {
    const { frame, top, nativeStack } = this.site.unit;
    const flags = top.and(CallFlag.wantsRawResult).or(CallFlag.rawArguments);
    this.convention.entry.tailCall(frame.address, flags, nativeStack, ...this.values);
  }

  /** The link and the boxed arguments must have been stored. What it returns becomes the open results. */
  call({ slot, returnTo, caller }: Destination): void {
    const { unit } = this.site;
    const { frame, exits } = unit;
    const next = returnTo & ~LINK_FLAGS;
    const mayGuess = !isKernelCode(next) && unit.request.history.failuresAt(next) === 0;
    const type = mayGuess ? this.convention.result : undefined;
    const flags = CallFlag.rawArguments | (type ? CallFlag.wantsRawResult : 0);
    const address = frame.addressOf(slot);
    frame.top.set(this.convention.entry(address, flags, unit.nativeStackLeft, ...this.values));
    frame.forgetShapes();
    frame.noteResultsInMemory(slot);
    const checkUnwinding = (): void =>
      exits.to(0, frame.state, Exit.unwinding, slot).jumpUnless(frame.top);
    if (!type) return checkUnwinding();

    const result = declare<Raw>(classOfRaw(type)) as Place<I64>;
    block((done) => {
      when(frame.top.eq(RAW_RESULT), () => (result.set(rawAt(type, address)), done.jump()));
      checkUnwinding();
      // The interpreter, or a function that was tail-called, has returned words.
      const mismatch = exits.to(caller.base, frame.state, next + Bailout.guard);
      const guards = new Assumptions(frame, mismatch, ALL_BOXES);
      guards.guard(frame.top.eq(frame.addressOf(slot + 1)));
      result.set(guards[type](word(hold(i64At(address)))) as I64);
    });
    frame.write(slot, rawOperand(type, result));
    frame.state.open = { first: slot, isCounted: true };
  }
}
