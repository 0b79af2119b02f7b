/**
 * LPeg's patterns. A program is not saved, and is compiled again at the first match. The checks here are those that
 * the compiler and the machine rely on. Forged traits or widths can only make a pattern match wrongly.
 */

import {
  isOperand,
  isPatternAt,
  MAX_CONSTANTS,
  MAX_INDEX,
  MAX_SIZE,
  NodeKind,
  operandCount,
  operandOf,
  pushBlankNode,
  SET_BYTES,
  valueOf,
} from "../../../stdlib/lpeg/nodes.ts";
import { Pattern } from "../../heap/objects.ts";
import type { Vm } from "../../runtime/vm.ts";
import { Kind } from "../../value/layout.ts";
import type { Memory } from "../../value/memory.ts";
import { damaged } from "./format.ts";
import type { ByteReader, ByteWriter } from "./streams.ts";

const MAX_U32 = 2 ** 32 - 1;

export function writePatternHead(heads: ByteWriter, memory: Memory, node: number): void {
  const kind = memory.getU8(node, Pattern.kind);
  heads.byte(kind);
  heads.count(memory.get(node, Pattern.valueCount));
  heads.byte(memory.getU8(node, Pattern.traits));
  heads.count(memory.u16[(node + Pattern.constants) >> 1]);
  for (const field of [Pattern.number, Pattern.width, Pattern.size])
    heads.count(memory.get(node, field) >>> 0);
  if (kind === NodeKind.set) heads.raw(memory.u8, valueOf(node, 0), valueOf(node, 0) + SET_BYTES);
}

function hasValueCount(kind: number, count: number): boolean {
  if (kind === NodeKind.grammar) return count > 0 && count % 2 === 0;
  if (kind === NodeKind.constants) return true;
  if (kind === NodeKind.query) return count === 3;
  if (kind === NodeKind.text || kind === NodeKind.call || kind === NodeKind.back)
    return count === 1;
  const hasExtra = kind >= NodeKind.named && kind <= NodeKind.matchTime;
  return kind < NodeKind.back && count === operandCount(kind) + Number(hasExtra);
}

function hasNumber(kind: number, number: number): boolean {
  if (kind === NodeKind.any) return number >= 0;
  if (kind === NodeKind.repeat) return Math.abs(number) < MAX_SIZE;
  return number >= Number(kind === NodeKind.argument) && number <= MAX_INDEX;
}

/** Pushes the pattern, and returns its slot. */
export function readPatternHead({ frame, memory }: Vm, input: ByteReader): number {
  const [kind, count] = [input.byte(), input.count(Math.min(input.left, MAX_CONSTANTS))];
  const [traits, constants] = [input.byte(), input.count(MAX_CONSTANTS)];
  const [number, width] = [input.count(MAX_U32) | 0, input.count(MAX_U32) | 0];
  if (!hasValueCount(kind, count) || !hasNumber(kind, number))
    throw damaged("a pattern is of an unknown kind");
  const node = pushBlankNode(frame, kind, count);
  memory.u8[node + Pattern.traits] = traits;
  memory.u16[(node + Pattern.constants) >> 1] = constants;
  memory.set(node, Pattern.number, number);
  memory.set(node, Pattern.width, width);
  memory.set(node, Pattern.size, input.count(MAX_SIZE));
  if (kind === NodeKind.set)
    memory.u8.set(input.bytes.subarray(input.take(SET_BYTES), input.at), valueOf(node, 0));
  return frame.top;
}

/** An operand has to be smaller than its pattern, so that no pattern is part of itself. */
function mayHaveValue(memory: Memory, node: number, index: number): boolean {
  const kind = memory.getU8(node, Pattern.kind);
  const type = memory.kindAt(valueOf(node, index));
  const sizeOf = (pattern: number): number => memory.get(pattern, Pattern.size);
  if (isOperand(kind, index))
    return (
      isPatternAt(memory, valueOf(node, index)) &&
      sizeOf(operandOf(memory, node, index)) < sizeOf(node)
    );
  if (kind === NodeKind.text || kind === NodeKind.format) return type === Kind.string;
  return kind !== NodeKind.query || index !== 1 || type === Kind.table;
}

export function fillPattern(memory: Memory, node: number, readInto: (slot: number) => void): void {
  for (let index = 0; index < memory.get(node, Pattern.valueCount); index++) {
    readInto(valueOf(node, index));
    if (!mayHaveValue(memory, node, index)) throw damaged("a pattern has a part of the wrong kind");
  }
}
