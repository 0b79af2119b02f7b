/** Works out why an instruction faulted, and says so in Lua's words. */

import type { ByteString } from "../../../lang/bytes.ts";
import {
  describeCallee,
  describeInput,
  describeSlot,
  type Description,
} from "../../../lang/describe.ts";
import { toInteger } from "../../../lang/numeral.ts";
import { type Opcode } from "../../../lang/opcodes.ts";
import { type Instruction, instructionAt } from "../../../lang/prototype.ts";
import { Cell } from "../../heap/objects.ts";
import { StateIndex } from "../../heap/statics.ts";
import type { LoadedFunction } from "../../kernel/loaded-function.ts";
import { Obstacle } from "../../kernel/protocol.ts";
import { toNumeric, typeName } from "../frames/arguments.ts";
import type { SlotFrame } from "../frames/slot-frame.ts";
import { upvalueOffset } from "../loading/linker.ts";
import { type Level, stepsToDescribe, withoutVariableNames } from "../threads/call-stack.ts";
import type { TracebackHost } from "./traceback.ts";

const ARITHMETIC: readonly Opcode[] = ["add", "sub", "mul", "div", "mod", "idiv", "pow", "unm"];
const BITWISE: readonly Opcode[] = ["band", "bor", "bxor", "shl", "shr", "bnot"];
const STORES: readonly Opcode[] = ["setField", "setGlobal", "setIndex"];

export const LONG_CALL_CHAIN = "'__call' chain too long";

export class Diagnosis {
  private readonly frame: SlotFrame;
  private readonly loaded: LoadedFunction;
  private readonly index: number;
  private readonly instruction: Instruction;

  /** Slot numbers here are the running frame's, so S[n] is slot n + 1. */
  constructor(
    private readonly vm: TracebackHost,
    private readonly level: Level,
  ) {
    this.frame = vm.frame;
    this.loaded = level.loaded as LoadedFunction;
    this.index = level.index;
    vm.meter.chargeOverhead(stepsToDescribe(this.loaded.prototype));
    this.instruction = instructionAt(this.loaded.prototype, this.index);
  }

  message(obstacle: number): ByteString {
    const { opcode, slot } = this.instruction;
    if (obstacle === Obstacle.notCallable) {
      return this.cannot(
        "call",
        this.pushReceiver(),
        describeCallee(this.loaded.prototype, this.index),
      );
    }
    if (obstacle === Obstacle.notIndexable) return this.indexMessage();
    if (obstacle === Obstacle.callChainTooLong) return LONG_CALL_CHAIN;
    if (obstacle === Obstacle.chainTooLong) {
      return this.vm.version.wording.endlessChain(STORES.includes(opcode) ? "newindex" : "index");
    }
    if (ARITHMETIC.includes(opcode)) return this.arithmeticMessage();
    if (BITWISE.includes(opcode)) return this.bitwiseMessage();
    switch (opcode) {
      case "lt":
      case "le":
        return this.orderMessage();
      case "len":
        return this.cannot("get length of", this.input(0), this.describeInput(0));
      case "setIndex":
        return this.frame.keyProblem(this.input(1)) ?? "invalid key";
      case "checkClosable":
        return `variable '${this.visible(this.describeSlot(slot))?.name ?? "?"}' got a non-closable value`;
      case "checkUndefined":
        return `global '${this.describeSlot(slot)?.name ?? "?"}' already defined`;
      case "varargList":
        return "vararg table has no proper 'n'";
      case "close":
        return "attempt to call a nil value (metamethod 'close')";
      default:
        // Only the debug library can bring an instruction to this.
        return `invalid state for '${opcode}'`;
    }
  }

  describeSlot(slot: number): Description | undefined {
    return describeSlot(this.loaded.prototype, this.index, slot);
  }

  cannot(action: string, slot: number, source: Description | undefined): ByteString {
    const { wording } = this.vm.version;
    return `attempt to ${action} ${wording.culprit(typeName(this.frame, slot), this.visible(source))}`;
  }

  private visible(description: Description | undefined): Description | undefined {
    const { internal, stripped } = this.loaded.chunk;
    if (internal) return undefined;
    if (description?.isFar && this.vm.version.callsFarMethodsFields)
      return { ...description, kind: "field" };
    return stripped ? withoutVariableNames(description) : description;
  }

  private inBrackets(description: Description | undefined): ByteString {
    const shown = this.visible(description);
    return shown ? ` (${shown.kind} '${shown.name}')` : "";
  }

  private describeInput(input: number): Description | undefined {
    return describeInput(this.loaded.prototype, this.index, input);
  }

  /** A slot that holds an input. A constant that can be at fault is a number. */
  private input(input: number): number {
    const { form, inputs } = this.instruction;
    if (form[input] === "s") return inputs[input] + 1;
    const constant = this.loaded.prototype.constants[inputs[input]];
    return typeof constant === "bigint"
      ? this.frame.pushInteger(constant)
      : this.frame.pushFloat(Number(constant));
  }

  private operands(): number[] {
    return this.instruction.inputs.map((_, input) => this.input(input));
  }

  private pushReceiver(): number {
    return this.frame.pushFrom(StateIndex.receiver << 2);
  }

  private indexMessage(): ByteString {
    const { frame, instruction } = this;
    const culprit = this.pushReceiver();
    if (instruction.opcode !== "getGlobal" && instruction.opcode !== "setGlobal") {
      const isOperand = frame.typeOf(this.input(0)) === frame.typeOf(culprit);
      return this.cannot("index", culprit, isOperand ? this.describeInput(0) : undefined);
    }
    const cell = this.vm.memory.get(this.level.closure, upvalueOffset(instruction.index));
    const isOperand = frame.typeOf(frame.pushFrom(cell + Cell.value)) === frame.typeOf(culprit);
    return this.cannot("index", culprit, isOperand ? { kind: "upvalue", name: "_ENV" } : undefined);
  }

  /** The first operand that is not a number, if there is one. */
  private nonNumberMessage(action: string, operands: number[]): ByteString | undefined {
    const { frame } = this;
    const input = operands.findIndex((slot) =>
      frame.version.coercesStrings
        ? toNumeric(frame, slot) === undefined
        : frame.typeOf(slot) !== "number",
    );
    return input < 0 ? undefined : this.cannot(action, operands[input], this.describeInput(input));
  }

  private arithmeticMessage(): ByteString {
    const byZero =
      this.instruction.opcode === "mod" ? "attempt to perform 'n%0'" : "attempt to divide by zero";
    return this.nonNumberMessage("perform arithmetic on", this.operands()) ?? byZero;
  }

  private bitwiseMessage(): ByteString {
    const { frame } = this;
    const operands = this.operands();
    const message = this.nonNumberMessage("perform bitwise operation on", operands);
    if (message) return message;
    const input = operands.findIndex(
      (slot) => frame.isFloat(slot) && toInteger(frame.number(slot)) === undefined,
    );
    return `number${this.inBrackets(this.describeInput(input))} has no integer representation`;
  }

  private orderMessage(): ByteString {
    const [left, right] = this.operands().map((slot) => typeName(this.frame, slot));
    return left === right
      ? `attempt to compare two ${left} values`
      : `attempt to compare ${left} with ${right}`;
  }
}
