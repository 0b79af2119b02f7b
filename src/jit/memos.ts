/** Redundant load elimination. A _memo_ keeps a field or a cell in locals, until a store may change it. */

import { fixedName } from "../heap/statics.ts";
import { integer, type Operand } from "../kernel/operand.ts";
import { hold, I64, isDryRun, isReachable } from "../wasm/index.ts";
import type { CodeSite } from "./code-site.ts";
import { Locals } from "./locals.ts";
import { Max } from "./tuning.ts";
import { Unit } from "./unit.ts";
import { Virtual } from "./virtual.ts";

/** The `name` of a memo for a cell's value, and for the address and size of an array part. */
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

/** The dry pass makes a memo at every load and store. Later passes make only those that it reused. */
export function isWorthRemembering(site: CodeSite): boolean {
  const { reused } = site.unit.plan;
  return isDryRun() || (reused.size > 0 && reused.has(site.key));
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
  // The value's shape is dropped, since `forgetShapes` does not update memos.
  const fact = { ...locals.take(value), detail: 0 };
  state.memos = [{ owner, name, key, fact, locals }, ...state.memos.slice(0, Max.memos)];
}

/** The address or size of a table's array part. A case that may move it calls `reshaped`, which drops all memos. */
export function arrayField(site: CodeSite, table: Operand, field: keyof typeof ARRAY_PART): I64 {
  const known = recall(site.unit, table, ARRAY_PART[field]);
  if (known) return site.integer(known);
  const value = hold(site.table(table)[field].toI64());
  if (isWorthRemembering(site)) remember(site, table, ARRAY_PART[field], integer(value));
  return value;
}

/** Drops the memos that a store may alias: to a field with this name, to a `CELL`, or without a name, to any field. */
export function forget({ frame: { state } }: Unit, name?: number): void {
  if (state.memos.length === 0) return;
  const isAnyField = name === undefined || name === fixedName("__index");
  state.memos = state.memos.filter((memo) =>
    isAnyField ? memo.name === CELL : memo.name !== name,
  );
}
