/** Writes a compiled function and its children into VM memory, in the kernel's formats. */

import { SHORT_STRING, specOf } from "../../../lang/opcodes.ts";
import { type Constant, Field, type Prototype } from "../../../lang/prototype.ts";
import { CELL_POINTER, Closure, Routine } from "../../heap/objects.ts";
import { PageKind } from "../../heap/spaces.ts";
import { slotOffset } from "../../heap/stack.ts";
import { EMPTY_SHAPE } from "../../heap/statics.ts";
import { type Format, Header } from "../../kernel/format.ts";
import { type Chunk, LoadedFunction } from "../../kernel/loaded-function.ts";
import { Kind } from "../../value/layout.ts";
import { alignUp } from "../../wasm/index.ts";
import { OUT_OF_ROOM } from "../errors/faults.ts";
import { makeString } from "../frames/strings.ts";
import { runningWeights, stepsFor } from "../limits/fuel-prices.ts";
import type { VmCore } from "../vm-core.ts";
import type { LoadedFunctions } from "./loaded-functions.ts";

export interface LinkerHost extends VmCore {
  readonly functions: LoadedFunctions;
  readonly compiler: { readonly heatOfCalls: number; readonly heatOfLoops: number };
}

const STEPS_TO_LINK = 4;

export function upvalueOffset(index: number): number {
  return Closure.SIZE + index * CELL_POINTER;
}

/** Nothing keeps the result alive yet. Throws OUT_OF_ROOM, and never collects. */
export function link(
  vm: LinkerHost,
  prototype: Prototype,
  chunk: Chunk,
  path: readonly number[],
  longStrings = new Map<string, number>(),
): LoadedFunction {
  const loaded = new LoadedFunction(prototype, chunk, path);
  prototype.children.forEach((child, index) => {
    const linked = link(vm, child, chunk, [...path, index], longStrings);
    loaded.children.push(linked);
    loaded.references.push(linked.routine);
  });
  new FunctionLinker(vm, loaded, longStrings).write();
  return loaded;
}

function required(address: number): number {
  if (address === 0) throw OUT_OF_ROOM;
  return address;
}

class FunctionLinker {
  /** By index of constant, the address of its string. */
  private readonly strings: number[] = [];
  /** By instruction, the weight of all before it. */
  private readonly weights: Int32Array;

  constructor(
    private readonly vm: LinkerHost,
    private readonly loaded: LoadedFunction,
    /** Those of the whole chunk, which are not interned but are worth sharing. */
    private readonly longStrings: Map<string, number>,
  ) {
    this.weights = runningWeights(loaded.prototype);
  }

  write(): void {
    const { vm, loaded } = this;
    const { memory } = vm;
    const { prototype, instructionCount } = loaded;
    const headerSize = alignUp(Routine.SIZE + prototype.upvalues.length * CELL_POINTER, 8);
    const size = headerSize + loaded.offsets[instructionCount];
    const routine = required(vm.kernel.allocateBySize(PageKind.routine, size));
    memory.u8.fill(0, routine, routine + size);
    loaded.routine = routine;
    loaded.start = routine + headerSize;
    vm.functions.add(loaded);

    memory.set(routine, Routine.start, loaded.start);
    memory.set(routine, Routine.parametersEnd, slotOffset(prototype.parameterCount));
    memory.set(routine, Routine.frameEnd, slotOffset(prototype.frameSize));
    memory.set(routine, Routine.cost, stepsFor(this.weights[instructionCount]));
    memory.set(routine, Routine.heat, vm.compiler.heatOfCalls);
    memory.set(routine, Routine.id, loaded.id);
    loaded.weakFields.push(routine + Routine.lastClosure);
    memory.set(routine, Routine.captures, routine + Routine.SIZE);
    prototype.upvalues.forEach(({ inSlot, index }, position) => {
      const source = inSlot ? slotOffset(index) : ~upvalueOffset(index);
      memory.set(routine, Routine.SIZE + position * CELL_POINTER, source);
    });
    for (let index = 0; index < instructionCount; index++) this.writeInstruction(index);
  }

  private writeInstruction(index: number): void {
    const { loaded } = this;
    const { memory, budget } = this.vm;
    budget.toil(STEPS_TO_LINK);
    const format = loaded.formatAt(index);
    const { definition } = format;
    const pc = loaded.addressOf(index);
    const spec = specOf(format.opcode);
    memory.u8[pc + Header.handler] = format.handler;
    memory.u8[pc + Header.size] = format.size;
    if (spec.output) this.writeSlot(pc + Header.output, index, Field.output);
    if (format.slot) this.writeSlot(pc + format.slot, index, Field.slot);
    if (format.depth) memory.u16[(pc + format.depth) >> 1] = slotOffset(loaded.scratchSlot(index));
    if (format.count) memory.u16[(pc + format.count) >> 1] = this.countOf(index, format);
    if (format.results) memory.set(pc, format.results, loaded.field(index, Field.results));
    if (spec.jumps) this.writeJumps(index, format);
    for (let input = 0; input < format.inputs.length; input++) {
      const address = pc + format.inputs[input];
      if (format.form[input] === "s") this.writeSlot(address, index, Field.inputs + input);
      else
        this.writeConstant(address, format.form[input], loaded.field(index, Field.inputs + input));
    }
    if (format.index) memory.set(pc, format.index, this.indexOf(index, format));
    definition.initialiseCache?.(memory.i32, pc + format.cache);
    for (const field of definition.weakFields ?? [])
      loaded.weakFields.push(pc + format.cache + field);
  }

  private writeSlot(address: number, index: number, field: number): void {
    this.vm.memory.u16[address >> 1] = slotOffset(this.loaded.field(index, field));
  }

  private countOf(index: number, { opcode }: Format): number {
    const { loaded } = this;
    if (opcode !== "closure") return loaded.field(index, Field.count);
    return loaded.prototype.children[loaded.field(index, Field.index)].upvalues.length;
  }

  private indexOf(index: number, { opcode, definition }: Format): number {
    const { loaded } = this;
    const value = loaded.field(index, opcode === "newTable" ? Field.count : Field.index);
    if (definition.index === "upvalue") return upvalueOffset(value);
    if (definition.index === "child") return loaded.children[value].routine;
    if (definition.index === "number") return value;
    let shape = EMPTY_SHAPE;
    for (const name of loaded.prototype.records[value]) {
      shape = required(this.vm.kernel.childShape(shape, this.stringAt(name)));
    }
    if (loaded.references.at(-1) !== shape) loaded.references.push(shape);
    return shape;
  }

  private writeJumps(index: number, format: Format): void {
    const { loaded } = this;
    const { memory, compiler } = this.vm;
    const pc = loaded.addressOf(index);
    const target = loaded.field(index, Field.target);
    const other = format.opcode === "iterate" ? loaded.field(index, Field.index) : index + 1;
    const isReversed =
      format.branches && format.opcode !== "iterate" && !loaded.field(index, Field.sense);
    memory.set(pc, Header.whenTrue, loaded.addressOf(isReversed ? other : target));
    if (format.branches)
      memory.set(pc, Header.whenFalse, loaded.addressOf(isReversed ? target : other));
    if (format.cost) {
      memory.u16[(pc + format.cost) >> 1] = stepsFor(this.weights[index] - this.weights[target]);
      memory.set(pc, format.heat, compiler.heatOfLoops);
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
    if (box !== 0) this.loaded.references.push(box);
  }

  private stringAt(index: number): number {
    if (this.strings[index] === undefined) {
      const text = this.loaded.prototype.constants[index] as string;
      this.strings[index] = this.longStrings.get(text) ?? required(makeString(this.vm, text));
      if (text.length > SHORT_STRING) this.longStrings.set(text, this.strings[index]);
      this.loaded.references.push(this.strings[index]);
    }
    return this.strings[index];
  }
}
