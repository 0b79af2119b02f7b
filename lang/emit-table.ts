/** Code for table constructors. */

import type { Assembler } from "./assembler.ts";
import { emitOperand, pushResults, pushValue } from "./emit-expression.ts";
import { emitFused, emitLoad, isNameLiteral } from "./fusion.ts";
import { MAX_FRAME_SIZE } from "./limits.ts";
import { MAX_BATCH, MAX_RECORD_FIELDS, OPEN } from "./opcodes.ts";
import { Field } from "./prototype.ts";
import {
  type Expression,
  isMultiple,
  type KeyedField,
  type Literal,
  literal,
  type Table,
  type TableField,
} from "./tree.ts";

/** A record's values all wait on the stack, so deeply nested ones are built field by field. */
const DEEPEST_RECORD = MAX_FRAME_SIZE / 4;

/** Leaves the depth for the caller to set. */
export function emitTable(code: Assembler, node: Table, output: number): void {
  const { fields } = node;
  const base = code.depth;
  const last = fields.at(-1);
  const tail = isMultiple(last) ? last : undefined;
  let itemCount = tail ? -1 : 0;
  let isPacked = false;
  for (const field of fields) {
    if (field.kind === "packed") isPacked = true;
    itemCount += field.kind === "packed" ? field.itemCount : field.kind === "keyed" ? 0 : 1;
  }

  code.mark(node.startLine);
  if (!last) {
    code.lines.silenceNext();
    code.set(code.emitRun("newTable", node.line, 0), Field.output, output);
  } else if (!isPacked && itemCount === fields.length && itemCount <= MAX_BATCH) {
    for (const item of fields) pushValue(code, item as Expression);
    code.set(code.emitRun("newList", node.endLine, base, itemCount), Field.output, output);
  } else if (base < DEEPEST_RECORD && isRecord(fields)) {
    for (const { value, line } of fields) {
      pushValue(code, value);
      code.mark(line);
    }
    const record = code.record(fields.map(({ key }) => code.constant((key as Literal).value)));
    const instruction = code.emitRun("newRecord", last.line, base, fields.length, record);
    code.set(instruction, Field.output, output);
  } else {
    code.lines.silenceNext();
    code.set(code.emitRun("newTable", node.line, 0, itemCount), Field.output, base);
    code.growTo(base + 1);
    const stored = emitFields(code, tail ? fields.slice(0, -1) : fields);
    const waiting = code.depth - base - 1;
    if (tail) pushResults(code, tail, OPEN);
    if (tail || waiting > 0) {
      code.emitRun(tail ? "setListOpen" : "setList", node.endLine, base, waiting, stored);
    } else if (itemCount > 0) code.mark(node.endLine);
    code.depth = base + 1;
    if (output !== base) emitLoad(code, base, node.endLine, output);
  }
}

function isRecord(fields: readonly TableField[]): fields is readonly KeyedField[] {
  if (fields.length > MAX_RECORD_FIELDS) return false;
  const names: unknown[] = [];
  for (const field of fields) {
    if (field.kind !== "keyed" || !isNameLiteral(field.key)) return false;
    if (names.includes(field.key.value)) return false;
    names.push(field.key.value);
  }
  return true;
}

/** Fills the table on top of the stack, but for the last items. Returns how many it stored. */
function emitFields(code: Assembler, fields: readonly TableField[]): number {
  const table = code.depth - 1;
  let stored = 0;
  for (const field of fields) {
    const depth = code.depth;
    if (field.kind === "keyed") {
      const { key, value, line } = field;
      const operands = [table, emitOperand(code, key), emitOperand(code, value)];
      emitFused(code, isNameLiteral(key) ? "setField" : "setIndex", line, operands);
      code.depth = depth;
    } else if (field.kind === "packed") {
      const waiting = field.itemCount > 0 ? depth - table - 1 : 0;
      if (waiting > 0) {
        code.lines.silenceNext();
        code.emitRun("setList", code.line, table, waiting, stored);
      }
      stored += waiting;
      code.depth -= waiting;
      const { lines } = field;
      for (let at = 0; at < lines.length; at += 2) code.mark(lines[at], lines[at + 1]);
      code.lines.silenceNext();
      const instruction = emitFused(code, "setData", field.line, [literal(field.data, field.line)]);
      code.set(instruction, Field.slot, table);
      code.set(instruction, Field.index, stored);
      stored += field.itemCount;
    } else if (pushValue(code, field) === table + MAX_BATCH) {
      code.emitRun("setList", code.line, table, MAX_BATCH, stored);
      stored += MAX_BATCH;
      code.depth = table + 1;
    }
  }
  return stored;
}
