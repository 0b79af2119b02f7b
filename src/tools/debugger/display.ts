/** Values as text. No metamethod is called, so looking runs none of the script's code. */

import { isUtf8 } from "node:buffer";
import { decodeUtf8, fromBytes } from "../../../lang/bytes.ts";
import { arrayKind, arrayLength } from "../../../stdlib/array/layout.ts";
import { UserdataForm } from "../../heap/objects.ts";
import { numberToString, typeName } from "../../runtime/frames/arguments.ts";
import { shortName } from "../../runtime/loading/chunk-names.ts";
import { statusOf } from "../../runtime/threads/coroutines.ts";
import type { Vm } from "../../runtime/vm.ts";

/** How many bytes of a string are shown: within a table's summary, as a variable, and when it is asked for by itself. */
export const Shown = { item: 40, variable: 1000, whole: 1 << 20 } as const;
const SUMMARY_ENTRIES = 5;
const ESCAPES: Readonly<Record<string, string>> = {
  "\n": "\\n",
  "\r": "\\r",
  "\t": "\\t",
  '"': '\\"',
  "\\": "\\\\",
};

/** The first bytes of a string, cut between two characters. */
function startOf({ frame }: Vm, slot: number, most: number): Uint8Array {
  const start = frame.stringStart(slot);
  const bytes = frame.bytes.subarray(start, start + frame.stringLength(slot));
  let end = Math.min(most, bytes.length);
  while (end > most - 3 && bytes[end] >> 6 === 2) end--;
  return bytes.subarray(0, end);
}

function quote(vm: Vm, slot: number, most: number): string {
  const bytes = startOf(vm, slot, most);
  const special = isUtf8(bytes) ? /[^ -~\x80-\xff]|["\\]/g : /[^ -~]|["\\]/g;
  const escape = (byte: string): string =>
    ESCAPES[byte] ?? `\\${String(byte.charCodeAt(0)).padStart(3, "0")}`;
  const length = vm.frame.stringLength(slot);
  const rest = length > bytes.length ? `… (${length} bytes)` : "";
  return `"${decodeUtf8(fromBytes(bytes).replace(special, escape))}"${rest}`;
}

/** As a table constructor has it: `name`, or `[key]`. No two keys of a table that fit in `most` bytes look alike. */
export function describeKey(vm: Vm, slot: number, most: number = Shown.variable): string {
  const { frame } = vm;
  if (!frame.isString(slot) && frame.address(slot) !== 0)
    return `[${frame.typeOf(slot)}: 0x${frame.address(slot).toString(16).padStart(8, "0")}]`;
  const text = describeValue(vm, slot, most);
  return /^"[A-Za-z_]\w*"$/.test(text) ? text.slice(1, -1) : `[${text}]`;
}

function summarise(vm: Vm, table: number): string {
  const { frame } = vm;
  const entries = [];
  const key = frame.pushNil();
  for (let position = 1; frame.next(table, key);) {
    if (entries.length === SUMMARY_ENTRIES) {
      entries.push("…");
      break;
    }
    const value = frame.isTable(key + 1) ? "{…}" : describeValue(vm, key + 1, Shown.item);
    const isNextItem = frame.isInteger(key) && frame.number(key) === position;
    if (isNextItem) position++;
    entries.push(isNextItem ? value : `${describeKey(vm, key, Shown.item)} = ${value}`);
  }
  frame.top = key - 1;
  return `{${entries.join(", ")}}`;
}

function describeUserdata({ frame }: Vm, slot: number): string {
  const kind = arrayKind(frame, slot);
  if (kind) return `${kind} array of ${arrayLength(frame, slot)}`;
  if (frame.userdataForm(slot) === UserdataForm.null) return "null";
  const { top } = frame;
  const name = decodeUtf8(typeName(frame, slot).slice(0, Shown.item));
  frame.top = top;
  return name;
}

export function describeValue(vm: Vm, slot: number, most: number = Shown.variable): string {
  const { frame, functions } = vm;
  switch (frame.typeOf(slot)) {
    case "nil":
      return "nil";
    case "boolean":
      return String(frame.isTruthy(slot));
    case "number":
      return numberToString(frame, slot);
    case "string":
      return quote(vm, slot, most);
    case "table":
      return summarise(vm, slot);
    case "thread":
      return `coroutine (${statusOf(vm, frame.objectAt(slot))})`;
    case "userdata":
      return describeUserdata(vm, slot);
    case "function": {
      const loaded = functions.ofClosure(frame.objectAt(slot));
      if (!loaded || loaded.chunk.internal) return "function";
      return `function <${decodeUtf8(shortName(loaded.chunk.name))}:${loaded.prototype.firstLine}>`;
    }
  }
}

/** As `describeValue`, but a string stands for itself. */
export function describeAsText(vm: Vm, slot: number): string {
  if (!vm.frame.isString(slot)) return describeValue(vm, slot);
  return decodeUtf8(fromBytes(startOf(vm, slot, Shown.whole)));
}
