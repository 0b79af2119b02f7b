/** The fields of a constructor as the parser meets them. It packs each long run of constant ones. */

import { LONGEST_PACKED_STRING, packFields } from "./packed-data.ts";
import type { Literal, TableField } from "./tree.ts";
import { Bytes, type WorkMeter } from "./work.ts";

/** The fewest constants that are packed, keys and nested values included. Ordinary instructions are quicker below it. */
const PACKED_RUN = 256;

/** How many values a field has, if all are constants that can be packed; or else 0. */
function constantCountOf(field: TableField): number {
  if (field.kind === "literal")
    return typeof field.value === "string" && field.value.length > LONGEST_PACKED_STRING ? 0 : 1;
  if (field.kind === "table") return field.constantCount;
  // A nil key is an error, which takes an instruction of its own.
  if (field.kind !== "keyed" || field.key.kind !== "literal" || field.key.value === null) return 0;
  const valueCount = constantCountOf(field.key) && constantCountOf(field.value);
  return valueCount && valueCount + 1;
}

/** Adds the lines of C Lua's code for a constant field. See `PackedFields.lines`. */
function addLines(field: TableField, lines: number[]): void {
  if (field.kind === "table") {
    addLine(field.startLine, lines);
    for (const inner of field.fields) addLines(inner, lines);
    if (field.fields.some(({ kind }) => kind !== "keyed")) addLine(field.endLine, lines);
    return;
  }
  if (field.kind === "keyed" && field.value.kind === "table") addLines(field.value, lines);
  addLine(field.line, lines);
}

function addLine(line: number, lines: number[]): void {
  const last = lines.length - 1;
  if (last < 0 || line < lines[last] || line > lines[last] + 1) lines.push(line, line);
  else lines[last] = line;
}

export class FieldList {
  readonly fields: TableField[] = [];
  /** The values in all the fields, or -1 once one is not constant or has been packed. */
  private total = 0;
  private hasItems = false;
  private hasNumberKeys = false;
  /** The trailing run of constant fields, all keyed or all list items: its first field, and its number of values. */
  private runStart = 0;
  private runCount = 0;

  /** See `Table.constantCount`. Where an item and a key may collide, the order of storing matters. */
  get constantCount(): number {
    const mayCollide = this.hasItems && this.hasNumberKeys;
    return mayCollide || this.total >= PACKED_RUN ? 0 : this.total + 1;
  }

  add(field: TableField, meter: WorkMeter): this {
    const { fields } = this;
    const count = constantCountOf(field);
    const isKeyed = field.kind === "keyed";
    if (!isKeyed) this.hasItems = true;
    else if (count > 0 && typeof (field.key as Literal).value !== "string")
      this.hasNumberKeys = true;
    if (this.runCount === 0 || isKeyed !== (fields[this.runStart].kind === "keyed")) {
      this.runStart = fields.length;
      this.runCount = 0;
    }
    fields.push(field);
    this.total = count === 0 || this.total < 0 ? -1 : this.total + count;
    this.runCount = count === 0 ? 0 : this.runCount + count;
    if (this.runCount >= PACKED_RUN && !(this.hasItems && this.hasNumberKeys))
      this.packRun(isKeyed, meter);
    return this;
  }

  private packRun(isKeyed: boolean, meter: WorkMeter): void {
    const run = this.fields.splice(this.runStart);
    const data = packFields(run);
    const lines: number[] = [];
    for (const field of run) addLines(field, lines);
    this.fields.push({
      kind: "packed",
      line: run[run.length - 1].line,
      data,
      itemCount: isKeyed ? 0 : run.length,
      lines,
    });
    // The run's tree is now garbage. Each value had been counted as two tokens: itself and a separator.
    meter.treeBytes -= 2 * Bytes.token * this.runCount;
    meter.codeBytes += data.length;
    this.total = -1;
    this.runCount = 0;
  }
}
