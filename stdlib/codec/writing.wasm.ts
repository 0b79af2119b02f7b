/** What encoders share: their output, and a look at a table's keys. */

import { Shape, type Table } from "../../src/heap/objects.ts";
import { MAX_OBJECT } from "../../src/heap/spaces.ts";
import { chargeOverhead } from "../../src/kernel/metering.ts";
import { code } from "../../src/kernel/strings/decimals.ts";
import {
  bytesOf,
  copyBytes,
  lengthOf,
  newLongString,
  newString,
} from "../../src/kernel/strings/strings.ts";
import { keyAt } from "../../src/kernel/tables/shapes.ts";
import { itemAt, valueAt } from "../../src/kernel/tables/storage.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import {
  addressOf,
  isNil,
  isSmallInteger,
  reference,
  smallIntegerOf,
} from "../../src/value/word.ts";
import {
  answer,
  define,
  forRange,
  hold,
  i32,
  I32,
  i64At,
  increase,
  type Int32,
  select,
  truth,
  variable,
  VECTOR,
  vectorAt,
  when,
} from "../../src/wasm/index.ts";
import { Slot, Stop } from "./protocol.ts";
import { Steps } from "./steps.wasm.ts";

/** There is always room for this much more: a number, an escape, a vector, and punctuation. */
const MARGIN = 64;
/** The first buffer has this much more still. */
const FIRST_ROOM = 88;
export const MAX_INDEX = 2 ** 31 - 1;

export interface Keys {
  readonly count: I32;
  /** Whether each is an index, from 1 to `MAX_INDEX`; and the greatest of those. */
  readonly areIndices: I32;
  readonly last: I32;
}

/** Unless it `countsAll`, this stops at the first key that is not an index. */
export function surveyKeys(table: Table, countsAll: boolean): Keys {
  const [count, last, areIndices] = [variable(i32(0)), variable(i32(0)), variable(truth(true))];
  const shape = Shape.at(hold(table.shape));
  chargeOverhead(table.arraySize.mul(WORD).add(shape.used));
  forRange(0, table.arraySize, 1, (index) =>
    when(isNil(itemAt(table, index)).not(), () => (increase(count), last.set(index.add(1)))),
  );
  forRange(0, shape.used, WORD, (entry, done) =>
    when(isNil(valueAt(table, entry)).not(), () => {
      const key = hold(keyAt(shape, entry));
      increase(count);
      when(
        isSmallInteger(key).and(smallIntegerOf(key).sub(1).below(MAX_INDEX)),
        () => when(smallIntegerOf(key).low().gt(last), () => last.set(smallIntegerOf(key).low())),
        () => (areIndices.set(0), countsAll || done.jump()),
      );
    }),
  );
  return { count, areIndices, last };
}

/** Replaces the string in a slot by one of `needed` bytes or more, with the first `used` kept. */
const growOutput = define("growOutput", [I32, I32, I32], I32, (slot, used, needed) => {
  const ample = hold(needed.add(needed.shr(1)).add(FIRST_ROOM));
  const buffer = hold(
    newLongString(
      select(
        ample.below(MAX_OBJECT),
        ample,
        select(needed.below(MAX_OBJECT), i32(MAX_OBJECT), needed),
      ),
    ),
  );
  when(buffer, () => {
    when(used, () => copyBytes(bytesOf(buffer), bytesOf(addressOf(i64At(slot))), used));
    i64At(slot).set(reference(Kind.string, buffer));
  });
  answer(buffer);
});

export class Writer extends Steps {
  /** At first this is the null record, whose length is 0. */
  private readonly buffer = variable(addressOf(this.slot(Slot.scratch)));
  /** How far the step has written. It becomes the offset once the step cannot stop any more. */
  protected readonly used = variable(i32(0));

  protected get target(): I32 {
    return bytesOf(this.buffer).add(this.used);
  }

  protected reserve(bytes: Int32): void {
    const needed = hold(this.used.add(bytes).add(MARGIN));
    when(lengthOf(this.buffer).below(needed), () => {
      const slot = this.firstLevel.add((Slot.scratch - Slot.firstLevel) * WORD);
      this.buffer.set(this.allocated(growOutput(slot, this.used, needed)));
    });
  }

  protected begin(): void {
    this.used.set(this.offset);
    this.reserve(0);
  }

  protected commit(phase: number): void {
    this.offset.set(this.used);
    this.phase.set(phase);
  }

  /** For a word's worth of text at most. */
  protected put(text: string): void {
    const bits = [...text].reduceRight((rest, each) => (rest << 8n) | BigInt(code(each)), 0n);
    i64At(this.target).set(bits);
    increase(this.used, text.length);
  }

  protected wroteUpTo(end: I32): void {
    this.used.set(end.sub(bytesOf(this.buffer)));
  }

  /** Ends the job, with the output as a string on top. */
  protected finish(): void {
    this.push(reference(Kind.string, this.allocated(newString(bytesOf(this.buffer), this.offset))));
    this.stopIf(truth(true), Stop.done);
  }

  protected putBytes(start: I32, length: I32): void {
    this.reserve(length);
    when(
      length.le(VECTOR),
      () => vectorAt(start).storeAt(this.target),
      () => copyBytes(this.target, start, length),
    );
    increase(this.used, length);
  }
}
