/**
 * What an opcode's definition sees: an abstract operand stack, and ways to go on. The interpreter
 * implements this over slots in memory, and the compiled tier over Wasm locals.
 */

import { Cell, Shape } from "../heap/objects.ts";
import { Anchor, CALL_SIZE, CALLEE_FIELD, Link, LINK_FLAGS, Site } from "../heap/stack.ts";
import { type Event } from "../heap/statics.ts";
import { WORD } from "../value/layout.ts";
import { isNil, nilWord, type Word } from "../value/word.ts";
import { choose, hold, I32, i32, i32At, type Int32, select, u16At } from "../wasm/index.ts";
import { Guards } from "./guards.ts";
import { object, type Operand, stored, word, wordOf } from "./operand.ts";
import { eventNumber, stageHandler } from "./tables/metatables.ts";
import { ifKeyFound, probeOfWord } from "./tables/shapes.ts";
import { version } from "./version.ts";

/** What to do with a metamethod's result. */
export type Finish = "store" | "branch" | "negatedBranch" | "discard";

/**
 * What a case is for, where other code has to tell it from its neighbours. Nothing outside a definition
 * may depend on a case's name or position.
 */
export type Role =
  /** Reads or writes a field of the table itself, which has the shape in the inline cache. */
  | "ownField"
  /** The same for a table of another shape, which has the name in the same place. */
  | "sameEntry"
  /** Reads a method of a string. */
  | "stringMethod"
  /** Reads a field through `__index` tables, whose shapes are in the inline cache. */
  | "inheritedField"
  /** Reads or writes a field without the inline cache, and refills that. */
  | "uncachedField"
  /** `t[key]` in the array part, with a string key, and with a key of any type. */
  | "arrayItem"
  | "stringKey"
  | "anyKey"
  /** Takes one integer and one float. */
  | "mixedNumbers"
  /** Calls a metamethod, or for a call instruction, the callee's `__call`. */
  | "metamethod"
  | "callableObject";

/**
 * One way that an instruction can go: guards, then effects. It gets the values popped. It may jump
 * from inside a `when`, but pushes, sets slots and tests types only outside one.
 */
export interface Case {
  (machine: Machine, ...inputs: Operand[]): void;
  /** Set if it does little but unpack and pack such numbers, or search classes, and so gains far more than others from being compiled. */
  readonly worksOn?: "integers" | "floats" | "classes";
  readonly role?: Role;
}

/**
 * The cases that share one case's place in the instruction's feedback. The `unusual` one is kept out of the
 * interpreter's loop, and out of compiled code until it has happened.
 */
export interface Replacement {
  readonly usual: Case;
  readonly unusual?: Case;
}

export function replacementOf(standard: Case): Replacement {
  return (
    (version().replacedCases?.().get(standard) as Replacement | undefined) ?? { usual: standard }
  );
}

export function withRole(role: Role, write: Case): Case {
  return Object.assign(write, { role });
}

export function caseWithRole({ cases }: OpcodeDefinition, role: Role): Case | undefined {
  return Object.values(cases).find((each) => each.role === role);
}

export function onFloats(write: Case): Case {
  return Object.assign(write, { worksOn: "floats" as const });
}

export function onClasses(write: Case): Case {
  return Object.assign(write, { worksOn: "classes" as const });
}

export function onIntegers(write: Case): Case {
  return Object.assign(write, { worksOn: "integers" as const });
}

export interface OpcodeDefinition {
  /**
   * Tried in order. If none applies the instruction faults, and the runtime raises the error. The
   * interpreter records which were taken, and compiled code leaves out the rest, so each case must
   * be right whatever the ones before it would have done.
   */
  readonly cases: Readonly<Record<string, Case>>;
  /**
   * The cases that the interpreter keeps out of its loop. `isRare` adds some. They are tried
   * last, so one that another case covers would never be seen. A name that is no case's fails the build.
   */
  readonly rare?: readonly string[];
  /**
   * Has the interpreter try the cases on two slots without boxes, before it tries them in full. A guard that allows
   * a box has two paths that meet again, and V8 lays those out with a jump on each. It costs a second copy of the cases.
   */
  readonly unboxedFirst?: boolean;
  /** An input that is not popped, which the cases get before the others. */
  readonly firstInput?: (machine: Machine) => Operand;
  /** Runs before the cases. */
  readonly before?: Case;
  /** Which of the instruction's numbers the cases use. */
  readonly uses?: readonly ("slot" | "count" | "results" | "depth" | "cost")[];
  /** What `index` names. The linker turns it into an offset or an address. */
  readonly index?: "upvalue" | "child" | "record" | "number";
  /** Bytes of inline cache. */
  readonly cacheSize?: number;
  /** The offsets in the cache of the fields that start as `ABSENT`, and of the addresses that it holds weakly. */
  readonly absentFields?: readonly number[];
  readonly weakFields?: readonly number[];
  /** Calls the function in S[slot], and has a `CallCache`. */
  readonly calls?: true;
  /** Leaves the frame, which a vararg function does in its own way. */
  readonly leaves?: true;
}

export abstract class Machine extends Guards {
  /** The address of the running frame's link, and the closure in it. */
  abstract readonly frame: I32;
  abstract readonly closure: I32;
  abstract readonly pc: I32;
  abstract readonly count: I32;
  abstract readonly index: I32;
  /** The end of the open results that the instruction takes. */
  abstract readonly top: I32;
  /** The address of the inline cache. */
  abstract readonly cache: I32;

  /** A field of the inline cache. In compiled code it is a constant. */
  abstract cached(field: number): I32;
  /** Compiled code leaves out a case that its cache shows to be of no use. */
  abstract expect(condition: I32): void;
  /** Like `when`. Compiled code gives up here instead, if the interpreter has never seen it happen. */
  abstract unusually(condition: I32, handle: () => void): void;
  /** In the interpreter, now and then, runs `refill` and starts the instruction again. */
  abstract relearn(missesField: number, refill: () => void): void;

  /** Comes before work of any length, so that a limit which ends the run there can say where. */
  abstract mayTakeLong(): void;
  /** The upvalue that `index` names, if compiled code may take it as a constant. */
  abstract fixedUpvalue(): Operand | undefined;

  /** In the interpreter, notes a table that a field is read from. `field` of the cache keeps its metatable. */
  abstract noteReceiver(table: Operand, field?: number): void;

  /** Comes before a store to the field of this name in some table, or without a name, to any field. */
  abstract willStore(name?: Operand): void;

  /** Says what reading the field would now give. */
  abstract hasStored(table: Operand, name: Operand, value: Operand): void;

  /** Runs `found`, which must jump, with the entry of a string that is the very key in the shape. */
  ifNameFound(shape: Shape, name: Word, found: (entry: I32) => void): void {
    ifKeyFound(shape, name, probeOfWord(name), found);
  }

  /** The cell of the upvalue that `index` names. */
  upvalueCell(): Operand {
    return object("cell", i32At(this.closure.add(this.index)));
  }

  readCell(cell: Operand): Operand {
    return stored(hold(Cell.at(this.object(cell, "cell")).value));
  }

  writeCell(cell: Operand, value: Operand): void {
    this.store(this.object(cell, "cell").add(Cell.value), value);
  }

  abstract push(value: Operand): void;
  /** Pushes a second value, above the output. */
  abstract pushAbove(value: Operand): void;
  /** S[slot + offset] */
  abstract slot(offset: number): Operand;
  abstract setSlot(offset: number, value: Operand): void;
  /** Visits `count` values from S[slot + first], with the byte offset of each among them. */
  abstract eachValue(first: number, visit: (offset: I32, value: Operand) => void): void;
  /** Visits the cells that a closure of the child function captures. */
  abstract eachCapture(visit: (offset: I32, cell: I32) => void): void;
  /** The address of S[slot + offset]. That slot and those above it are then in memory. */
  abstract inMemory(offset: number): I32;
  /** Says that the case has written `results` values to memory from S[slot], up to `top`. */
  abstract wroteResults(top: I32): void;
  /** How many results are wanted. */
  abstract readonly results: I32;
  /** Cuts or pads the open results to `count`. */
  abstract adjust(): void;

  // A case that takes none of these ways out goes on to the next instruction.
  abstract next(): void;
  abstract jump(): void;
  /** To the instruction that `index` names. */
  abstract jumpToExit(): void;
  /** Goes to the target if `condition` equals the instruction's sense. It is the last thing that a case does. */
  abstract branch(condition: I32): void;
  /** Spends a step of fuel, or first stops for the driver and then starts the instruction again. */
  abstract safepoint(): void;
  abstract jumpBack(): void;

  /** Calls `closure`, which takes the place of S[slot]. Without `top`, with the usual arguments. */
  abstract call(closure: I32, isTail: boolean, top?: I32): void;
  /** The end of a call's usual arguments. */
  abstract readonly argumentsEnd: I32;
  abstract returnOne(value: Operand): void;
  /** Returns `count` values from S[slot], or if the instruction is open, all from there. */
  abstract returnSlots(): void;
  /** Moves the running function to a frame further up. */
  abstract moveFrame(frame: I32): void;

  /** The first free slot. */
  protected abstract readonly scratch: I32;
  protected abstract invokeHandler(frame: I32, top: I32, finish: Finish): void;

  /** Calls the metamethod that `find` gives for an operator's two operands. */
  callOperator(
    event: Event,
    operands: readonly Operand[],
    finish: Finish,
    find: (left: Word, right: Word, event: number) => Word,
  ): void {
    const [left, right] = operands.map(wordOf);
    this.callHandler(find(left, right, eventNumber(event)), [word(left), word(right)], finish);
  }

  /** Calls a metamethod, and leaves the case if it is nil. `commit` runs once nothing can fail. */
  callHandler(
    handler: Word,
    values: readonly Operand[],
    finish: Finish,
    commit?: () => void,
  ): void {
    const callee = hold(handler);
    this.guard(isNil(callee).not());
    const [first, second = nilWord(), third = nilWord()] = values.map(wordOf);
    const anchor = hold(this.scratch);
    const top = hold(stageHandler(anchor, callee, first, second, third, values.length));
    this.guard(top);
    commit?.();
    const frame = anchor.add(WORD);
    writeAnchor(anchor, this.pc, this.frame);
    Link.at(frame).returnTo.set(Site[finish]);
    this.invokeHandler(frame, top, finish);
  }
}

export function writeAnchor(address: I32, pc: Int32, callerFrame: I32): void {
  Anchor.at(address).pc.set(pc);
  Anchor.at(address).distance.set(address.sub(callerFrame));
}

/** The frame that an anchor leads down to. */
export function anchoredFrame(anchor: I32): I32 {
  return anchor.sub(Anchor.at(anchor).distance);
}

/** The next link down the stack, or 0. It is the kernel's `linkBelow`. */
export function frameBelow(frame: I32): I32 {
  const site = hold(Link.at(frame).returnTo.and(~LINK_FLAGS));
  const anchor = frame.sub(WORD);
  return choose(
    I32,
    site.le(Site.vararg),
    () => select(Anchor.at(anchor).distance, anchoredFrame(anchor), i32(0)),
    () => frame.sub(u16At(site.sub(CALL_SIZE), CALLEE_FIELD)),
  );
}
