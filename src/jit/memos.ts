/** Keeps what a field or a cell was seen to hold, so that reading it again costs nothing. */

import { fixedName } from "../heap/statics.ts";
import { integer, type Operand } from "../kernel/operand.ts";
import { hold, I64, isDryRun, isReachable } from "../wasm/index.ts";
import type { CodeSite } from "./code-site.ts";
import { Locals } from "./locals.ts";
import { Max } from "./tuning.ts";
import { Unit } from "./unit.ts";
import { Virtual } from "./virtual.ts";

/** These stand in place of a field's name. */
export const CELL = 0;
const ARRAY_PART = { array: -1, arraySize: -2 } as const;

function ownerOf(operand: Operand): number {
  if (operand instanceof Virtual) return 0;
  const address = "address" in operand ? operand.address.known : undefined;
  return address === undefined ? (operand.id ?? 0) : -address;
}

export function recall({ frame, plan }: Unit, holder: Operand, name: number): Operand | undefined {
  const { memos } = frame.state;
  if (memos.length === 0) return undefined;
  const owner = ownerOf(holder);
  const memo = memos.find((each) => each.owner === owner && each.name === name);
  if (memo && isDryRun()) plan.reused.add(memo.key);
  return memo?.locals.operand(memo.fact);
}

/** Whether to note what an instruction reads or stores. A dry pass tries them all. */
export function isWorthRemembering({ unit, key }: CodeSite): boolean {
  return isDryRun() || (unit.plan.reused.size > 0 && unit.plan.reused.has(key));
}

export function remember(
  { unit, key }: CodeSite,
  holder: Operand,
  name: number,
  value: Operand,
): void {
  const owner = ownerOf(holder);
  if (owner === 0 || value instanceof Virtual || !isReachable()) return;
  const { state } = unit.frame;
  const locals = new Locals();
  // Nothing tells a memo when a shape changes.
  const fact = { ...locals.take(value), detail: 0 };
  state.memos = [{ owner, name, key, fact, locals }, ...state.memos.slice(0, Max.memos)];
}

/** Where a table's array part is, or its size. Whatever may move it says `reshaped`, which ends all memos. */
export function arrayField(site: CodeSite, table: Operand, field: keyof typeof ARRAY_PART): I64 {
  const known = recall(site.unit, table, ARRAY_PART[field]);
  if (known) return site.integer(known);
  const value = hold(site.table(table)[field].toI64());
  if (isWorthRemembering(site)) remember(site, table, ARRAY_PART[field], integer(value));
  return value;
}

/** After a store to the fields of this name, or to any cell; or without a name, to any field. */
export function forget({ frame: { state } }: Unit, name?: number): void {
  if (state.memos.length === 0) return;
  const isAnyField = name === undefined || name === fixedName("__index");
  state.memos = state.memos.filter((memo) =>
    isAnyField ? memo.name === CELL : memo.name !== name,
  );
}
