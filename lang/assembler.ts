/** Emits one function's instructions and constants, and backpatches and threads its jumps. */

import { CompileError, TOO_MANY_SLOTS } from "./compile-error.ts";
import { LARGEST_INLINE_INDEX, MAX_FRAME_SIZE } from "./limits.ts";
import { LineMarker } from "./line-marks.ts";
import { type Opcode, OPCODE_NAMES } from "./opcodes.ts";
import { type Constant, Field, INSTRUCTION_SIZE } from "./prototype.ts";
import { Bytes, type WorkMeter } from "./work.ts";

/** Given as an instruction's line, this makes it take the line of the next instruction. */
export const NEXT_LINE = -1;

/** A jump list: the indices of jumps that will all be patched to one target. */
export type Jumps = number[];

/** The target of backward jumps, such as the head of a loop. */
export interface Head {
  readonly index: number;
  /** The offset in `LineMarks.marks` at which a jump to it lands. */
  readonly place: number;
}

const OPCODE_NUMBERS = new Map(OPCODE_NAMES.map((name, number) => [name, number]));
const JUMP = OPCODE_NAMES.indexOf("jump");
const LOOP = OPCODE_NAMES.indexOf("loop");
/** Longer constants are not deduplicated: V8 hashes them by length alone, so a Map of many is quadratic. */
export const LONGEST_SHARED_STRING = 16383;
/** In instructions. */
const INITIAL_CAPACITY = 1024;
/** Up to this many constants, a linear search is quicker than making a Map. */
const SEARCHED_CONSTANTS = 12;
/** The longest jump list that is threaded. Threading copies the list, so a chain of gotos would be quadratic. */
const MAX_THREADED = 256;
const INSTRUCTIONS_PER_REPORT = 128;

/** A zeroed code buffer for the next function to reuse, since a typed array is slow to make. */
let spareCode: Int32Array | undefined;

export class Assembler {
  readonly constants: Constant[] = [];
  readonly records: number[][] = [];
  readonly placeLines: number[] = [];
  readonly lines = new LineMarker();
  /** The stack depth at the next instruction. */
  depth = 0;
  frameSize = 0;
  /** How many instructions there are. */
  count = 0;
  /** The line of the latest instruction. */
  line = 0;
  private code = spareCode ?? new Int32Array(INITIAL_CAPACITY * INSTRUCTION_SIZE);
  private constantIndices: Map<Constant, number> | undefined = undefined;
  private recordIndices: Map<string, number> | undefined = undefined;
  /** The pending jumps to the next instruction. If that is a jump too, they are threaded to its target. */
  private landing: Jumps = [];
  private withoutLine = 0;
  private runsOnAt = -1;
  /** How far `isLateName` has scanned the constants, and how many strings it has counted there. */
  private earlyConstants = 0;
  private earlyStrings = 0;

  constructor(private readonly meter: WorkMeter) {
    spareCode = undefined;
  }

  /** Returns the new instruction's index. */
  emit(opcode: Opcode, line: number, form = 0): number {
    const index = this.landing.length === 0 ? this.count : this.here();
    const at = index * INSTRUCTION_SIZE;
    if (at === this.code.length) {
      const larger = new Int32Array(at * 2);
      larger.set(this.code);
      this.code = larger;
    }
    const { code } = this;
    const number = OPCODE_NUMBERS.get(opcode)!;
    this.lines.addInstruction(index, line, number === JUMP || number === LOOP);
    code[at + Field.opcode] = number + 256 * form;
    code[at + Field.depth] = this.depth;
    this.count++;
    if (line === NEXT_LINE) this.withoutLine++;
    else {
      code[at + Field.line] = this.line = line;
      for (; this.withoutLine > 0; this.withoutLine--)
        this.set(index - this.withoutLine, Field.line, line);
    }
    if (this.count % INSTRUCTIONS_PER_REPORT === 0) this.meter.wrote(INSTRUCTIONS_PER_REPORT);
    return index;
  }

  /** For an instruction that C Lua does not have, so that a line hook passes over it. */
  emitSilently(opcode: Opcode, line: number): number {
    this.lines.silenceNext();
    return this.emit(opcode, line);
  }

  /** Adds a line mark: C Lua has an instruction here on each of these lines, and neap has none. */
  mark(first: number, last = first): void {
    this.noteRunningOn();
    if (this.lines.mark(this.count, first, last)) this.meter.codeBytes += Bytes.instruction;
  }

  /** See `Prototype.placeLines`. */
  placeOn(instruction: number, line: number): void {
    if (line !== this.get(instruction, Field.line)) this.placeLines.push(instruction, line);
  }

  /** An instruction that works on a run of slots. */
  emitRun(opcode: Opcode, line: number, slot: number, count = 0, index = 0): number {
    const instruction = this.emit(opcode, line);
    const { code } = this;
    const at = instruction * INSTRUCTION_SIZE;
    code[at + Field.slot] = slot;
    code[at + Field.count] = count;
    code[at + Field.index] = index;
    return instruction;
  }

  set(instruction: number, field: number, value: number): void {
    this.code[instruction * INSTRUCTION_SIZE + field] = value;
  }

  setInputs(instruction: number, first: number, second: number, third: number): void {
    const { code } = this;
    const at = instruction * INSTRUCTION_SIZE + Field.inputs;
    code[at] = first;
    code[at + 1] = second;
    code[at + 2] = third;
  }

  /** Sets the stack depth, and enlarges the frame if it needs to. */
  growTo(depth: number): void {
    this.depth = depth;
    if (depth <= this.frameSize) return;
    if (depth > MAX_FRAME_SIZE) throw new CompileError(TOO_MANY_SLOTS, this.line, 1);
    this.frameSize = depth;
  }

  constant(value: Constant): number {
    if (typeof value === "string" && value.length > LONGEST_SHARED_STRING) {
      return this.constants.push(value) - 1;
    }
    if (this.constants.length < SEARCHED_CONSTANTS) {
      const found = this.constants.indexOf(value);
      return found >= 0 ? found : this.constants.push(value) - 1;
    }
    this.constantIndices ??= new Map(this.constants.map((each, index) => [each, index]));
    let index = this.constantIndices.get(value);
    if (index === undefined) {
      index = this.constants.push(value) - 1;
      this.constantIndices.set(value, index);
    }
    return index;
  }

  /** Whether the name's constant index would be too large for C Lua's operand field. Only strings are counted. */
  isLateName(name: Constant): boolean {
    const { constants } = this;
    if (constants.length <= LARGEST_INLINE_INDEX) return false;
    const index = this.constant(name);
    for (
      ;
      this.earlyStrings <= LARGEST_INLINE_INDEX && this.earlyConstants < constants.length;
      this.earlyConstants++
    )
      if (typeof constants[this.earlyConstants] === "string") this.earlyStrings++;
    return index >= this.earlyConstants;
  }

  /** The index in `records` of a constructor's list of field names. Equal lists share one. */
  record(names: number[]): number {
    const key = names.join();
    this.recordIndices ??= new Map();
    let index = this.recordIndices.get(key);
    if (index === undefined) {
      index = this.records.push(names) - 1;
      this.recordIndices.set(key, index);
    }
    return index;
  }

  /** Patches the pending jumps to the next instruction, and returns its index. */
  private here(): number {
    const { landing } = this;
    while (landing.length > 0) this.set(landing.pop()!, Field.target, this.count);
    return this.count;
  }

  head(): Head {
    return { index: this.here(), place: this.lines.head() };
  }

  /** Makes a jump go to `head`. */
  aim(jump: number, { index, place }: Head): void {
    this.set(jump, Field.target, index);
    this.lines.landAt(jump, place, index);
  }

  /** As `land`, for one instruction that is never threaded. `field` takes the destination. */
  landDirectly(jump: number, field: number = Field.target): void {
    this.set(jump, field, this.count);
    this.lines.land([jump]);
  }

  /** Makes the jumps go to the next instruction. */
  land(jumps: Jumps): void {
    this.lines.land(jumps);
    for (let at = 0; at < jumps.length; at++) this.landing.push(jumps[at]);
  }

  /** Notes that C Lua falls through to here, so a line hook sees the line of a jump that follows. */
  noteRunningOn(): void {
    this.runsOnAt = this.count;
  }

  /** Emits a forward jump, and adds it to `jumps`. */
  jump(jumps: Jumps, line: number, isSilent = false): void {
    this.beforeJump(line, isSilent);
    if (this.landing.length <= MAX_THREADED) jumps.push(...this.takeLanding());
    jumps.push(this.emit("jump", line));
  }

  loop(head: Head, line: number): void {
    this.aim(this.emit("loop", line), head);
  }

  /**
   * Ends a loop's body. A jump to this point becomes a `loop` itself. A conditional jump cannot,
   * so it gets a silent `loop` on its own line: a line hook then sees it go straight to the head.
   */
  endLoop(head: Head, line: number, isSilent = false): void {
    this.beforeJump(line, isSilent);
    const arrivals = this.takeLanding();
    const loopsByLine = new Map([[line, this.count]]);
    this.loop(head, line);
    for (const jump of arrivals) {
      if (this.get(jump, Field.opcode) === JUMP) {
        this.set(jump, Field.opcode, LOOP);
        this.aim(jump, head);
        continue;
      }
      const jumpLine = this.get(jump, Field.line);
      if (!loopsByLine.has(jumpLine)) {
        loopsByLine.set(jumpLine, this.count);
        this.lines.head();
        this.aim(this.emitSilently("loop", jumpLine), head);
      }
      this.set(jump, Field.target, loopsByLine.get(jumpLine)!);
    }
  }

  finish(): Int32Array {
    const length = this.count * INSTRUCTION_SIZE;
    const finished = this.code.slice(0, length);
    if (this.count <= INITIAL_CAPACITY) spareCode = this.code.fill(0, 0, length);
    this.meter.wrote(this.count % INSTRUCTIONS_PER_REPORT);
    return finished;
  }

  private get(instruction: number, field: number): number {
    return this.code[instruction * INSTRUCTION_SIZE + field];
  }

  private beforeJump(line: number, isSilent: boolean): void {
    if (isSilent) this.lines.silenceNext();
    else if (this.runsOnAt === this.count) this.mark(line);
  }

  private takeLanding(): Jumps {
    const { landing } = this;
    this.landing = [];
    return landing;
  }
}
