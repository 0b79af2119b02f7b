/**
 * Writes compiled functions into VM memory, in the kernel's formats. Loading a function gives it only
 * a routine. Its instructions, its constants and its children's routines wait for its first call.
 */

import { LONGEST_SHARED_STRING } from "../../../lang/assembler.ts";
import { SHORT_STRING } from "../../../lang/opcodes.ts";
import { type Constant, Field, INSTRUCTION_SIZE, type Prototype } from "../../../lang/prototype.ts";
import { ABSENT, CELL_POINTER, Closure, Routine } from "../../heap/objects.ts";
import { PageKind } from "../../heap/spaces.ts";
import { slotOffset } from "../../heap/stack.ts";
import { EMPTY_SHAPE } from "../../heap/statics.ts";
import { initialiseRecord, setReferences } from "../../heap/stores.ts";
import { handlerBefore } from "../../kernel/chains.ts";
import { type Format, formatFor, Header } from "../../kernel/format.ts";
import { type Chunk, LoadedFunction } from "../../kernel/loaded-function.ts";
import { Kind } from "../../value/layout.ts";
import { OUT_OF_ROOM } from "../errors/faults.ts";
import { makeString } from "../frames/strings.ts";
import type { Counter } from "../instruments.ts";
import { stepsFor, weightOf } from "../../kernel/fuel-prices.ts";
import { type VmCore } from "../vm-core.ts";
import type { LoadedFunctions } from "./loaded-functions.ts";

export interface LinkerHost extends VmCore {
  readonly functions: LoadedFunctions;
  readonly counter: Counter | undefined;
  readonly compiler: { readonly policy: { readonly callHeat: number; readonly loopHeat: number } };
}

const STEPS_TO_LINK = 2;
const INSTRUCTIONS_AT_ONCE = 256;

export function upvalueOffset(index: number): number {
  return Closure.SIZE + index * CELL_POINTER;
}

/** No stack has room for such a frame, so the first call stops at a safepoint, where it is linked. */
const UNLINKED_FRAME_END = 9 << 20;

/** Nothing keeps the result alive yet. Throws OUT_OF_ROOM, and never collects. */
export function loadFunction(
  vm: LinkerHost,
  prototype: Prototype,
  chunk: Chunk,
  path: readonly number[],
): LoadedFunction {
  const { memory } = vm;
  const { upvalues } = prototype;
  const loaded = new LoadedFunction(prototype, chunk, path);
  const routine = required(
    vm.kernel.allocateBySize(PageKind.routine, Routine.SIZE + upvalues.length * CELL_POINTER),
  );
  initialiseRecord(memory, Routine, routine);
  loaded.routine = routine;
  vm.functions.add(loaded);
  memory.set(routine, Routine.parametersEnd, slotOffset(prototype.parameterCount));
  memory.set(routine, Routine.frameEnd, UNLINKED_FRAME_END);
  memory.set(routine, Routine.heat, vm.compiler.policy.callHeat);
  memory.set(routine, Routine.id, loaded.id);
  memory.set(routine, Routine.captures, routine + Routine.SIZE);
  loaded.weakFields = [routine + Routine.lastClosure];
  for (let position = 0; position < upvalues.length; position++) {
    const { inSlot, index } = upvalues[position];
    memory.set(
      routine,
      Routine.SIZE + position * CELL_POINTER,
      inSlot ? slotOffset(index) : ~upvalueOffset(index),
    );
  }
  return loaded;
}

/** Returns false, having changed nothing, if memory runs out. It never collects. */
export function link(vm: LinkerHost, loaded: LoadedFunction): boolean {
  try {
    new FunctionLinker(vm, loaded).write();
    return true;
  } catch (thrown) {
    if (thrown === OUT_OF_ROOM) return false;
    throw thrown;
  }
}

function required(address: number): number {
  if (address === 0) throw OUT_OF_ROOM;
  return address;
}

/** Long strings are not interned, but a chunk's functions share theirs. `owner` keeps one alive. */
const longStrings = new WeakMap<Chunk, Map<string, { address: number; owner: LoadedFunction }>>();

class FunctionLinker {
  /** By index of constant, the address of its string. */
  private readonly strings: number[];
  private readonly children: LoadedFunction[] = [];
  private readonly references: number[] = [];
  private readonly weakFields: number[] = [];
  /** By instruction, the bytes and the weight of all before it. */
  private readonly offsets = [0];
  private readonly weights = [0];
  private start = 0;

  constructor(
    private readonly vm: LinkerHost,
    private readonly loaded: LoadedFunction,
  ) {
    this.strings = new Array<number>(loaded.prototype.constants.length).fill(0);
  }

  write(): void {
    const { vm, loaded, offsets, weights } = this;
    const { prototype, instructionCount, chunk, path } = loaded;
    const { code, isVararg, children } = prototype;
    for (let index = 0; index < children.length; index++) {
      this.children.push(loadFunction(vm, children[index], chunk, [...path, index]));
      this.references.push(this.children[index].routine);
    }
    for (let index = 0; index < instructionCount; index++) {
      const opcode = code[index * INSTRUCTION_SIZE + Field.opcode];
      offsets.push(offsets[index] + formatFor(opcode, isVararg).size);
      weights.push(weights[index] + weightOf(opcode));
    }
    this.start = required(vm.kernel.allocateBySize(PageKind.block, offsets[instructionCount]));
    this.references.push(this.start);
    vm.memory.u8.fill(0, this.start, this.start + offsets[instructionCount]);
    for (let index = 0; index < instructionCount; index++) {
      if (index % INSTRUCTIONS_AT_ONCE === 0)
        vm.meter.chargeOverhead(
          STEPS_TO_LINK * Math.min(instructionCount - index, INSTRUCTIONS_AT_ONCE),
        );
      this.writeInstruction(index);
    }
    this.commit();
  }

  private commit(): void {
    const { vm, loaded, start } = this;
    const { routine, prototype } = loaded;
    loaded.start = start;
    loaded.offsets = this.offsets;
    setReferences(vm, loaded, "references", this.references);
    this.weakFields.push(routine + Routine.lastClosure);
    loaded.weakFields = this.weakFields;
    loaded.hasClosables = prototype.locals.some((local) => local.closes);
    vm.memory.set(routine, Routine.start, start);
    vm.memory.set(routine, Routine.frameEnd, slotOffset(prototype.frameSize));
    vm.memory.set(routine, Routine.cost, stepsFor(this.weights[loaded.instructionCount]));
    vm.functions.noteLinked(loaded);
    vm.counter?.noteLinked();
    this.shareLongStrings();
  }

  private writeInstruction(index: number): void {
    const { loaded } = this;
    const { memory } = this.vm;
    const { code, isVararg } = loaded.prototype;
    const at = index * INSTRUCTION_SIZE;
    const format = formatFor(code[at + Field.opcode], isVararg);
    const { spec, form, inputs } = format;
    const pc = this.start + this.offsets[index];

    // These come before anything that allocates, which may replace the views of memory.
    const { u8, u16 } = memory;
    const isLast = at + INSTRUCTION_SIZE === code.length;
    u8[pc + Header.handler] = isLast
      ? format.handler
      : handlerBefore(format, formatFor(code[at + INSTRUCTION_SIZE + Field.opcode], isVararg));
    u8[pc + Header.size] = format.size;
    if (spec.output) u16[(pc + Header.output) >> 1] = slotOffset(code[at + Field.output]);
    if (format.slot) u16[(pc + format.slot) >> 1] = slotOffset(code[at + Field.slot]);
    if (format.depth) u16[(pc + format.depth) >> 1] = slotOffset(loaded.scratchSlot(index));
    if (format.count) u16[(pc + format.count) >> 1] = this.countOf(index, format);
    if (format.results) memory.set(pc, format.results, code[at + Field.results]);
    if (spec.jumps) this.writeJumps(index, format);

    for (let input = 0; input < inputs.length; input++) {
      const value = code[at + Field.inputs + input];
      if (form[input] === "s") memory.u16[(pc + inputs[input]) >> 1] = slotOffset(value);
      else this.writeConstant(pc + inputs[input], form[input], value);
    }
    if (format.index) memory.set(pc, format.index, this.indexOf(index, format));
    if (format.cache) this.writeCache(pc + format.cache, format);
  }

  private writeCache(cache: number, { absentFields, weakFields }: Format): void {
    for (let field = 0; field < absentFields.length; field++)
      this.vm.memory.set(cache, absentFields[field], ABSENT);
    for (let field = 0; field < weakFields.length; field++)
      this.weakFields.push(cache + weakFields[field]);
  }

  private countOf(index: number, { opcode }: Format): number {
    const { loaded } = this;
    if (opcode !== "closure") return loaded.field(index, Field.count);
    return loaded.prototype.children[loaded.field(index, Field.index)].upvalues.length;
  }

  private indexOf(index: number, { opcode, indexKind }: Format): number {
    const { loaded, references } = this;
    const value = loaded.field(index, opcode === "newTable" ? Field.count : Field.index);
    if (indexKind === "upvalue") return upvalueOffset(value);
    if (indexKind === "child") return this.children[value].routine;
    if (indexKind === "number") return value;
    let shape = EMPTY_SHAPE;
    for (const name of loaded.prototype.records[value])
      shape = required(this.vm.kernel.childShape(shape, this.stringAt(name)));
    if (references.at(-1) !== shape) references.push(shape);
    return shape;
  }

  private addressOf(index: number): number {
    return this.start + this.offsets[index];
  }

  private writeJumps(index: number, format: Format): void {
    const { loaded } = this;
    const { memory, compiler } = this.vm;
    const pc = this.addressOf(index);
    const target = loaded.field(index, Field.target);
    const other = format.opcode === "iterate" ? loaded.field(index, Field.index) : index + 1;
    const isReversed =
      format.branches && format.opcode !== "iterate" && !loaded.field(index, Field.sense);
    memory.set(pc, Header.whenTrue, this.addressOf(isReversed ? other : target));
    if (format.branches)
      memory.set(pc, Header.whenFalse, this.addressOf(isReversed ? target : other));
    if (format.cost) {
      memory.u16[(pc + format.cost) >> 1] = stepsFor(this.weights[index] - this.weights[target]);
      memory.set(pc, format.heat, compiler.policy.loopHeat);
    }
  }

  private writeConstant(address: number, letter: string, index: number): void {
    const { memory, kernel } = this.vm;
    const constant = this.loaded.prototype.constants[index];
    if (letter === "n") {
      const string = this.stringAt(index);
      memory.set(address, 0, string);
    } else if (letter === "i") memory.words[address >> 3] = constant as bigint;
    else if (letter === "f") memory.f64[address >> 3] = kernel.roundFloat(constant as number);
    else this.writeWord(address, constant, index);
  }

  private writeWord(address: number, constant: Constant, index: number): void {
    const { memory, kernel } = this.vm;
    if (constant === null) return memory.setNil(address);
    if (typeof constant === "boolean")
      return memory.setReference(address, constant ? Kind.true : Kind.false, 0);
    if (typeof constant === "string")
      return memory.setReference(address, Kind.string, this.stringAt(index));
    if (typeof constant === "bigint") kernel.integerConstant(address, constant);
    else kernel.floatConstant(address, constant);
    const box = memory.targetAt(address);
    if (box !== 0) this.references.push(box);
  }

  private stringAt(index: number): number {
    if (this.strings[index] === 0) {
      const text = this.loaded.prototype.constants[index] as string;
      this.strings[index] =
        text.length > SHORT_STRING ? this.longString(text) : required(makeString(this.vm, text));
      this.references.push(this.strings[index]);
    }
    return this.strings[index];
  }

  private longString(text: string): number {
    const { vm, loaded } = this;
    const known = longStrings.get(loaded.chunk)?.get(text);
    return known && vm.functions.has(known.owner) ? known.address : required(makeString(vm, text));
  }

  /** Only once nothing can fail, so that no address is offered which nothing keeps alive. */
  private shareLongStrings(): void {
    const { loaded, strings } = this;
    const { constants } = loaded.prototype;
    for (let index = 0; index < strings.length; index++) {
      const text = constants[index] as string;
      if (
        strings[index] === 0 ||
        text.length <= SHORT_STRING ||
        text.length > LONGEST_SHARED_STRING
      )
        continue;
      const shared = longStrings.get(loaded.chunk) ?? new Map();
      longStrings.set(loaded.chunk, shared.set(text, { address: strings[index], owner: loaded }));
    }
  }
}
