/** The fast path of `require`, for a module that is loaded already. */

import { SHORT_STRING } from "../../lang/opcodes.ts";
import { Cell, CELL_POINTER, Closure, Table } from "../../src/heap/objects.ts";
import { Link } from "../../src/heap/stack.ts";
import {
  argumentOrNil,
  declineIf,
  declineUnless,
  generalPath,
  type Intrinsics,
} from "../../src/kernel/intrinsic.ts";
import { bytesOf, lengthOf, literalString } from "../../src/kernel/strings/strings.ts";
import { rawGet } from "../../src/kernel/tables/access.ts";
import { storeWord } from "../../src/kernel/values/numbers.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import { addressOf, isFalsy, isKind, reference, type Word } from "../../src/value/word.ts";
import { answer, forRange, hold, i32At, u8At } from "../../src/wasm/index.ts";
import { Upvalue } from "./fields.ts";

const loadedModule = generalPath("loadedModule", (frame, top) => {
  const fieldOf = (table: Word, key: Word): Word => {
    declineUnless(isKind(table, Kind.table));
    return rawGet(Table.at(hold(addressOf(table))), key);
  };
  const name = argumentOrNil(frame, top, 1);
  declineUnless(isKind(name, Kind.string));
  const length = hold(lengthOf(addressOf(name)));
  declineIf(length.gt(SHORT_STRING));
  // The function itself cuts a name short at a NUL.
  forRange(0, length, 1, (at) => declineUnless(u8At(bytesOf(addressOf(name).add(at)))));

  const cell = i32At(Link.at(frame).closure, Closure.SIZE + (Upvalue.registry - 1) * CELL_POINTER);
  const key = literalString("_LOADED");
  declineUnless(key);
  const module = fieldOf(fieldOf(hold(Cell.at(cell).value), reference(Kind.string, key)), name);
  declineIf(isFalsy(module));
  storeWord(frame, module);
  answer(frame.add(WORD));
});

export const PACKAGE_INTRINSICS: Intrinsics = { require: { general: loadedModule } };
