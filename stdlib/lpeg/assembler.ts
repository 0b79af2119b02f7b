/** Writes a program's instructions, and resolves its labels. */

import { LuaString } from "../../src/heap/objects.ts";
import type { Memory } from "../../src/value/memory.ts";
import { type ByteSet, SET_WORDS } from "./byte-sets.ts";
import { LENGTHS, MAX_INLINE_BYTES, Op } from "./program.ts";

export type Label = number;
/** The label of the `fail` that every program has. */
export const FAIL: Label = 0;
/** A `switch` has a byte for the number of each target, and the first is `FAIL`. */
export const MAX_CASES = 255;
/** A jump to a jump is followed only so far, since they may make a loop. */
const MAX_SHORT_CUTS = 8;

export class Assembler {
  readonly words: number[] = [Op.fail, Op.giveUp];
  /** By label, the index of its word. */
  private readonly places: number[] = [0];
  /** The indices of the words that hold a label. */
  private readonly targets: number[] = [];

  newLabel(): Label {
    return this.places.push(-1) - 1;
  }

  place(label: Label): void {
    this.places[label] = this.words.length;
  }

  branch(op: number, target: Label, operand?: number): void {
    this.words.push(op);
    this.target(target);
    if (operand !== undefined) this.words.push(operand);
  }

  set(set: ByteSet, onFail: Label): void {
    this.branch(Op.set, onFail);
    this.bits(set, SET_WORDS);
  }

  test(set: ByteSet, onFail: Label): void {
    this.branch(Op.test, onFail);
    this.bits(set, SET_WORDS + 1);
  }

  span(set: ByteSet): void {
    this.words.push(Op.span);
    this.bits(set, SET_WORDS);
  }

  text(memory: Memory, string: number, onFail: Label): void {
    const length = memory.get(string, LuaString.length);
    const start = string + LuaString.SIZE;
    if (length === 1) return this.branch(Op.byte, onFail, memory.u8[start]);
    if (length > MAX_INLINE_BYTES) return this.branch(Op.text, onFail, string);
    const low = length < 4 ? ~(-1 << (8 * length)) : -1;
    const high = length <= 4 ? 0 : (-1 >>> (8 * (MAX_INLINE_BYTES - length))) | 0;
    this.branch(Op.bytes, onFail, length);
    this.words.push(memory.get(start, 0) & low, memory.get(start, 4) & high, low, high);
  }

  /** Goes to the label of the first set that has the next byte. */
  switch(sets: readonly ByteSet[], labels: readonly Label[]): void {
    const { words } = this;
    const table = words.push(Op.switch);
    for (let word = 1; word < LENGTHS.switch; word++) words.push(0);
    for (let word = 0; word <= SET_WORDS; word++) {
      for (
        let index = 0, taken = 0;
        index < sets.length && taken !== -1;
        taken |= sets[index++][word]
      ) {
        const bits = sets[index][word] & ~taken;
        // The product spreads four bits to the lowest of four bytes.
        for (let bit = 0; bit < 32 && bits >>> bit !== 0; bit += 4)
          words[table + 8 * word + bit / 4] |= Math.imul(
            (((bits >> bit) & 15) * 0x204081) & 0x1010101,
            index + 1,
          );
      }
    }
    this.target(FAIL);
    for (const label of labels) this.target(label);
  }

  /** Writes the program at an address. */
  link({ i32 }: Memory, address: number): void {
    const { words, places } = this;
    const start = address >> 2;
    for (let index = 0; index < words.length; index++) i32[start + index] = words[index];
    for (const index of this.targets) {
      let place = places[words[index]];
      for (let left = MAX_SHORT_CUTS; left > 0 && words[place] === Op.jump; left--)
        place = places[words[place + 1]];
      i32[start + index] = 4 * (place - index);
    }
  }

  private target(label: Label): void {
    this.targets.push(this.words.push(label) - 1);
  }

  private bits(set: ByteSet, count: number): void {
    for (let word = 0; word < count; word++) this.words.push(set[word]);
  }
}
