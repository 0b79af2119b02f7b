/** The start of a compiled function: the checks that a call has to pass, and where its arguments are. */

import { Routine } from "../heap/objects.ts";
import { state } from "../heap/statics.ts";
import { Bailout, Exit, stopAtEntry } from "../kernel/crossings.ts";
import { ALL_BOXES } from "../kernel/guards.ts";
import { ENTER } from "../kernel/routines.ts";
import { nilWord } from "../value/word.ts";
import { i64At, localAt, when } from "../wasm/index.ts";
import { assume } from "./assumptions.ts";
import { CallFlag, classOfRaw, type Raw, rawOperand } from "./convention.ts";
import { copyOf, fact, type Fact, type State, stateOf } from "./facts.ts";
import { Junction } from "./junction.ts";
import type { Unit } from "./unit.ts";

/** The raw parameters follow (frame, top, nativeStack). */
const FIRST_RAW = 3;

export class CallEntry {
  /** The slots on a call with raw arguments. */
  private readonly raw: State | undefined;

  /** Must be made before any code is written, since it reads the raw parameters. */
  constructor(private readonly unit: Unit) {
    const { frame, plan, request } = unit;
    if (!plan.convention) return;
    frame.takeFromMemory(0, request.loaded.prototype.parameterCount);
    [...plan.convention.parameters].forEach(([slot, type], index) =>
      frame.write(slot, rawOperand(type, localAt<Raw>(classOfRaw(type), FIRST_RAW + index))),
    );
    this.raw = frame.state;
    frame.state = stateOf([]);
  }

  /** Hands the call to the driver, when the Lua stack or the native stack has no room for it. */
  stop(): void {
    const { frame, top } = this.unit;
    if (this.raw) when(top.and(CallFlag.rawArguments), () => this.stopRaw());
    stopAtEntry.tailCall(frame.address, top);
  }

  write(): void {
    const { unit, raw } = this;
    const { frame, plan, request } = unit;
    if (!raw || !plan.convention) return this.writeOrdinary();
    const entered = new Junction(frame, raw.facts.length);
    when(unit.top.and(CallFlag.rawArguments), () => {
      this.spendFuel(() => this.stopRaw());
      frame.state = copyOf(raw);
      entered.jump();
    });
    frame.state = stateOf([]);
    this.writeOrdinary();
    const { parameters } = plan.convention;
    const facts = [...parameters].map(([slot, type]): [number, Fact] => [slot, fact(type)]);
    assume(unit, 0, facts, request.loaded.addressOf(0) + Bailout.hoist, ALL_BOXES);
    entered.close();
  }

  /** Stores the raw arguments, so that the call can start again as an ordinary one. */
  private stopRaw(): void {
    const { frame, exits } = this.unit;
    const raw = this.raw as State;
    state.top.set(frame.addressOf(raw.facts.length));
    exits.leave(0, raw, ENTER + Exit.safepoint);
  }

  private spendFuel(leave: (reason: number) => void): void {
    const { loaded, memory } = this.unit.request;
    this.unit.spendFuel(memory.get(loaded.routine, Routine.cost), 0, (condition, reason) =>
      when(condition, () => leave(reason)),
    );
  }

  private writeOrdinary(): void {
    const { frame, request, exits, top } = this.unit;
    const { parameterCount, isVararg } = request.loaded.prototype;
    const giveUp = (reason: number): void => {
      state.top.set(top);
      exits.leave(0, frame.state, ENTER + reason);
    };
    if (!request.isCallable) return giveUp(Bailout.noEntry);
    this.spendFuel((reason) =>
      reason === Exit.safepoint ? stopAtEntry.tailCall(frame.address, top) : giveUp(reason),
    );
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
}
