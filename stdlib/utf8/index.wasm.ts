/** Fast paths of the utf8 library, for valid Unicode in strings of ordinary length. */

import { SCRATCH, SCRATCH_SIZE } from "../../src/heap/statics.ts";
import type { Guards } from "../../src/kernel/guards.ts";
import {
  argumentOrNil,
  DECLINED,
  declineIf,
  declineUnless,
  generalPath,
  type Intrinsic,
  type Intrinsics,
} from "../../src/kernel/intrinsic.ts";
import { spend } from "../../src/kernel/metering.ts";
import { type Operand, small } from "../../src/kernel/operand.ts";
import { bytesOf, lengthOf, newString } from "../../src/kernel/strings/strings.ts";
import { smallInteger } from "../../src/kernel/values/numbers.ts";
import { ifStackEndsBefore } from "../../src/kernel/values/slot-runs.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import {
  addressOf,
  isKind,
  isNil,
  isSmallInteger,
  nilWord,
  reference,
  smallIntegerOf,
  type Word,
} from "../../src/value/word.ts";
import {
  answer,
  define,
  forRange,
  hold,
  I32,
  i32,
  i64At,
  increase,
  loop,
  type Place,
  select,
  truth,
  u8At,
  variable,
  when,
} from "../../src/wasm/index.ts";

export const CODE_ITERATOR = "utf8.codes iterator";
/** Longer walks are left to the functions themselves, which look at the clock on the way. */
const MAX_LENGTH = 1 << 20;
const MAX_UNICODE = 0x10ffff;
const HIGH_BITS = 0x8080808080808080n;
/** What `spend` needs to take the same fuel as the functions themselves: for a byte, a result and an argument. */
const Work = { scanned: 8, decoded: 64, encoded: 128 } as const;
/** `decode` has the size of a sequence below its code. */
const SIZE_BITS = 3;

const isContinuation = (at: I32): I32 => u8At(at).and(0xc0).eq(0x80);
const sizeOfCode = (code: I32): I32 =>
  code.ge(0x80).add(code.ge(0x800)).add(code.ge(0x10000)).add(1);

/** The code and the size of the sequence at `at`, or 0 if it is not valid. */
const decodeLong = define("decodeLong", [I32, I32], I32, (at, end) => {
  const size = hold(u8At(at).shl(24).xor(-1).leadingZeros());
  when(
    size
      .sub(2)
      .atOrAbove(3)
      .or(size.gt(end.sub(at))),
    () => answer(i32(0)),
  );
  const code = variable(u8At(at).and(i32(0x7f).shr(size)));
  forRange(at.add(1), at.add(size), 1, (next) => {
    when(isContinuation(next).not(), () => answer(i32(0)));
    code.set(code.shl(6).or(u8At(next).and(0x3f)));
  });
  const isUnicode = code.le(MAX_UNICODE).and(code.and(~0x7ff).ne(0xd800));
  answer(select(isUnicode.and(sizeOfCode(code).eq(size)), code.shl(SIZE_BITS).or(size), i32(0)));
});

/** Passes the character at `at`, and gives its code. */
function readCode(at: Place<I32>, end: I32, ifInvalid: () => void): I32 {
  const code = variable<I32>(u8At(at));
  when(
    code.lt(0x80),
    () => increase(at),
    () => {
      const decoded = hold(decodeLong(at, end));
      when(decoded.not(), ifInvalid);
      increase(at, decoded.and((1 << SIZE_BITS) - 1));
      code.set(decoded.shr(SIZE_BITS));
    },
  );
  return code;
}

/** A call whose first argument is the string. */
class Subject {
  readonly begin: I32;
  readonly length: I32;
  readonly end: I32;

  constructor(
    private readonly frame: I32,
    private readonly top: I32,
  ) {
    const string = argumentOrNil(frame, top, 1);
    declineUnless(isKind(string, Kind.string));
    this.begin = hold(bytesOf(addressOf(string)));
    this.length = hold(lengthOf(addressOf(string)));
    this.end = hold(this.begin.add(this.length));
  }

  integer(position: number, absent?: I32): I32 {
    const word = argumentOrNil(this.frame, this.top, position);
    const isNear = isSmallInteger(word).and(
      smallIntegerOf(word)
        .add(2 ** 30)
        .below(2 ** 31),
    );
    declineUnless(absent ? isNear.or(isNil(word)) : isNear);
    return hold(select(isNil(word), absent ?? i32(0), smallIntegerOf(word).low()));
  }

  /** Counted from the front. */
  position(argument: number, absent: I32): I32 {
    const position = this.integer(argument, absent);
    return hold(select(position.lt(0), position.add(this.length).add(1), position));
  }

  /** The bytes from one position to another, which are in the string. */
  range(first: I32, last: I32): [start: Place<I32>, stop: I32] {
    declineIf(
      first
        .lt(1)
        .or(last.lt(first.sub(1)))
        .or(last.gt(this.length)),
    );
    declineIf(last.sub(first).gt(MAX_LENGTH));
    return [variable(this.begin.add(first).sub(1)), hold(this.begin.add(last))];
  }

  give(result: Word): void {
    i64At(this.frame).set(result);
    answer(this.frame.add(WORD));
  }
}

function onString(name: string, write: (subject: Subject, frame: I32) => void): Intrinsic {
  return {
    general: generalPath(name, (frame, top) => write(new Subject(frame, top), frame)),
  };
}

const len = onString("countCodes", (subject) => {
  const [at, stop] = subject.range(subject.position(2, i32(1)), subject.position(3, i32(-1)));
  const [bytes, count] = [hold(stop.sub(at)), variable(i32(0))];
  loop((done, again) => {
    when(stop.sub(at).ge(WORD).and(i64At(at).and(HIGH_BITS).eq(0)), () => {
      increase(at, WORD);
      increase(count, WORD);
      again.jump();
    });
    done.jumpIf(at.ge(stop));
    readCode(at, subject.end, () => answer(i32(DECLINED)));
    increase(count);
  });
  spend(bytes.mul(Work.scanned));
  subject.give(smallInteger(count.toI64()));
});

const codepoint = onString("readCodes", (subject, frame) => {
  const first = subject.position(2, i32(1));
  const [start, stop] = subject.range(first, subject.position(3, first));
  const bytes = hold(stop.sub(start));
  declineUnless(bytes);
  ifStackEndsBefore(frame.add(bytes.shl(3)), () => answer(i32(DECLINED)));
  const eachCode = (visit: (code: I32) => void): void => {
    const at = variable<I32>(start);
    loop(
      (done) => (
        visit(readCode(at, subject.end, () => answer(i32(DECLINED)))),
        done.jumpIf(at.ge(stop))
      ),
    );
  };
  // The results overwrite the arguments, so all of them are checked first.
  eachCode(() => {});
  spend(bytes.sub(1).mul(Work.decoded));
  const slot = variable(frame);
  eachCode((code) => (i64At(slot).set(smallInteger(code.toI64())), increase(slot, WORD)));
  answer(slot);
});

const offset = onString("findCode", (subject) => {
  const { begin, length, end } = subject;
  const count = subject.integer(2);
  const from = hold(subject.position(3, select(count.lt(0), length.add(1), i32(1))).sub(1));
  const at = variable(begin.add(from));
  declineIf(length.below(from).or(count.not()));
  declineIf(at.lt(end).and(isContinuation(at)));
  const isForwards = count.gt(0);
  // The character at the initial position is the first one going forwards, but not going back.
  const moves = variable(select(isForwards, count.sub(1), i32(0).sub(count)));
  const [step, limit] = [
    hold(select(isForwards, i32(1), i32(-1))),
    hold(select(isForwards, end, begin)),
  ];
  const walked = variable(i32(0));
  loop((done) => {
    done.jumpIf(moves.not().or(at.eq(limit)));
    increase(at, step);
    increase(walked);
    declineIf(walked.gt(MAX_LENGTH));
    moves.set(moves.sub(at.eq(limit).or(isContinuation(at).not())));
  });
  spend(walked.mul(Work.scanned));
  subject.give(select(moves, nilWord(), smallInteger(at.sub(begin).add(1).toI64())));
});

const char = generalPath("stringOfCodePoints", (frame, top) => {
  const count = hold(top.sub(frame).shr(3).sub(1));
  declineIf(count.gt(SCRATCH_SIZE / 4));
  const at = variable(i32(SCRATCH));
  forRange(frame.add(WORD), top, WORD, (slot) => {
    const word = hold(i64At(slot));
    declineUnless(isSmallInteger(word).and(smallIntegerOf(word).below(MAX_UNICODE + 1)));
    const code = variable(smallIntegerOf(word).low());
    const size = hold(sizeOfCode(code));
    forRange(1, size, 1, (back) => {
      u8At(at.add(size).sub(back)).set(code.and(0x3f).or(0x80));
      code.set(code.shr(6));
    });
    u8At(at).set(select(size.eq(1), code, i32(0xff00).shr(size).or(code)));
    increase(at, size);
  });
  const string = hold(newString(SCRATCH, at.sub(SCRATCH)));
  declineUnless(string);
  spend(count.mul(Work.encoded));
  i64At(frame).set(reference(Kind.string, string));
  answer(frame.add(WORD));
});

/** Where the character after the one at `previous` starts, and where the string does and ends. */
function codeAfter(
  g: Guards,
  subject: Operand,
  previous: Operand,
): [at: Place<I32>, begin: I32, end: I32] {
  const [string, position] = [g.object(subject, "string"), g.integer(previous)];
  g.guard(position.below(lengthOf(string).toI64().add(1)));
  const [at, end] = [
    variable(bytesOf(string).add(position.low())),
    hold(bytesOf(string).add(lengthOf(string))),
  ];
  forRange(
    0,
    3,
    1,
    (_, found) => (found.jumpUnless(at.lt(end).and(isContinuation(at))), increase(at)),
  );
  return [at, bytesOf(string), end];
}

export const UTF8_INTRINSICS: Intrinsics = {
  "utf8.len": len,
  "utf8.codepoint": codepoint,
  "utf8.offset": offset,
  "utf8.char": { general: char },
  [CODE_ITERATOR]: {
    cases: [
      (g, subject, previous) => {
        const [at, begin, end] = codeAfter(g, subject, previous);
        g.guard(at.lt(end));
        const position = hold(at.sub(begin).add(1));
        const code = readCode(at, end, () => g.guard(truth(false)));
        g.guard(at.lt(end).and(isContinuation(at)).not());
        return [small(position.toI64()), small(code.toI64())];
      },
      (g, subject, previous) => {
        const [at, , end] = codeAfter(g, subject, previous);
        g.guard(at.eq(end));
        return [];
      },
    ],
  },
};
