/** Each opcode's one definition, from which both the interpreter and compiled code are generated. */

import type { Form, Opcode } from "../../../lang/opcodes.ts";
import type { OpcodeDefinition } from "../machine.ts";
import { add, div, idiv, mod, mul, pow, sub, unm } from "./arithmetic.ts";
import { band, bnot, bor, bxor, shl, shr } from "./bitwise.ts";
import * as calls from "./calls.ts";
import { eq, eqUnique, le, lt, not, test } from "./comparison.ts";
import { newList, newRecord, newTable, setData, setList, setListOpen } from "./constructors.ts";
import { checkUndefined, varargAt, varargList } from "./declarations.ts";
import { getField, getGlobal, getMethod, setField, setGlobal } from "./fields.ts";
import { getIndex, setIndex } from "./indexing.ts";
import { forLoop, forPrepare, iterate, iterateTest, jump, loop } from "./loops.ts";
import { concat, len } from "./sequences.ts";
import { closure, copy, getCell, getUpvalue, newCell, setCell, setUpvalue } from "./variables.ts";

// prettier-ignore
const DEFINITIONS: Readonly<Record<Opcode, OpcodeDefinition>> = {
  copy, newCell, getCell, setCell, getUpvalue, setUpvalue, closure,
  getGlobal, setGlobal, getField, setField, getIndex, setIndex, getMethod,
  newTable, newList, newRecord, setList, setListOpen, setData, add, sub, mul, div, mod, idiv, pow, unm, band, bor, bxor, shl, shr, bnot, not, len, concat,
  jump, loop, test, eq, lt, le, forPrepare, forLoop, iterate, iterateTest,
  call: calls.call,
  callOpen: calls.call,
  tailCall: calls.tailCall,
  tailCallOpen: calls.tailCall,
  adjust: calls.adjust,
  returnOne: calls.returnOne,
  return: calls.returnSlots,
  returnOpen: calls.returnSlots,
  enterVararg: calls.enterVararg,
  vararg: calls.vararg,
  varargAt, varargList, checkUndefined,
  checkClosable: calls.checkClosable,
  close: calls.close,
  closeOpen: calls.closeOpen,
};

export function definitionOf(opcode: Opcode, form: Form): OpcodeDefinition {
  return opcode === "eq" && form === "su" ? eqUnique : DEFINITIONS[opcode];
}
