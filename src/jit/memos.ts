/** Keeps what a field or a cell was seen to hold, so that reading it again costs nothing. */

import { fixedName } from "../heap/statics.ts";
import type { Operand } from "../kernel/operand.ts";
import { isDryRun, isReachable } from "../wasm/index.ts";
import type { CodeSite } from "./code-site.ts";
import { Locals } from "./locals.ts";
import { Unit } from "./unit.ts";
import { Virtual } from "./virtual.ts";

const MAX_MEMOS = 16;
/** In place of a field's name. */
export const CELL = 0;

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
  state.memos = [{ owner, name, key, fact, locals }, ...state.memos.slice(0, MAX_MEMOS)];
}

/** After a store to the fields of this name, or to any cell; or without a name, to any field. */
export function forget({ frame: { state } }: Unit, name?: number): void {
  if (state.memos.length === 0) return;
  const isAnyField = name === undefined || name === fixedName("__index");
  state.memos = state.memos.filter((memo) =>
    isAnyField ? memo.name === CELL : memo.name !== name,
  );
}
