/** Fast paths of the string library. */

import {
  hold,
  i32,
  i64,
  select,
  u8At,
  variable,
  when,
  type I32,
  type I64,
} from "../../wasm/index.ts";
import type { Guards } from "../guards.ts";
import { object, small, type Operand } from "../operand.ts";
import { spend } from "../support/budget.ts";
import { bytesOf, characterString, lengthOf, newString } from "../support/strings.ts";
import type { Intrinsics } from "./intrinsic.ts";

const CHARGED_LENGTH = 256;

/** A position as Lua counts it, from the end if it is negative. */
function fromEitherEnd(position: I64, length: I64): I64 {
  if (position.known !== undefined && position.known >= 0n) return position;
  return hold(select(position.lt(0), position.add(length).add(1), position));
}

function byteAt(g: Guards, string: I32, position: I64): Operand {
  const length = hold(lengthOf(string).toI64());
  const offset = hold(fromEitherEnd(position, length).sub(1));
  g.guard(offset.below(length));
  return small(hold(u8At(bytesOf(string.add(offset.low()))).toI64()));
}

function substring(g: Guards, string: I32, from: I64, to: I64): Operand {
  const length = hold(lengthOf(string).toI64());
  const [first, last] = [fromEitherEnd(from, length), fromEitherEnd(to, length)];
  const start = hold(select(first.lt(1), i64(0), first.sub(1)));
  const end = hold(select(last.gt(length), length, last));
  const size = hold(select(start.lt(end), end.sub(start).low(), i32(0)));
  const bytes = hold(bytesOf(string.add(select(size, start.low(), i32(0)))));
  const result = variable(characterString(u8At(bytes)));
  when(size.ne(1), () => {
    result.set(newString(bytes, size));
    g.guard(result);
    when(size.ge(CHARGED_LENGTH), () => spend(size));
  });
  return object("string", result);
}

export const STRING_INTRINSICS: Intrinsics = {
  "string.len": { cases: [(g, s) => small(lengthOf(g.object(s, "string")).toI64())] },
  "string.byte": {
    cases: [
      (g, s, at) => byteAt(g, g.object(s, "string"), g.integer(at)),
      (g, s) => byteAt(g, g.object(s, "string"), i64(1)),
      (g, s, from, to) => {
        const position = g.integer(from);
        g.guard(position.eq(g.integer(to)));
        return byteAt(g, g.object(s, "string"), position);
      },
      (g, s, at) => {
        g.guard(g.integer(at).gt(lengthOf(g.object(s, "string")).toI64()));
        return [];
      },
    ],
  },
  "string.sub": {
    cases: [
      (g, s, from, to) => substring(g, g.object(s, "string"), g.integer(from), g.integer(to)),
      (g, s, from) => substring(g, g.object(s, "string"), g.integer(from), i64(-1)),
    ],
  },
  "string.char": {
    cases: [
      (g, code) => {
        const value = g.integer(code);
        g.guard(value.below(256));
        return object("string", characterString(value.low()));
      },
    ],
  },
};
