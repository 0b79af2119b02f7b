/** Returning from compiled code, or from a function that is inlined in it. */

import { originalFrame } from "../kernel/opcodes/calls.ts";
import { NIL, type Operand, storeInSlot } from "../kernel/operand.ts";
import { placeResults } from "../kernel/values/slot-runs.ts";
import { WORD } from "../value/layout.ts";
import { answer, hold, I32 } from "../wasm/index.ts";
import type { CodeSite } from "./code-site.ts";
import { offerRawResult } from "./self-calls.ts";

/** The link that the compiled function was called with. */
export function startOfFrame({ unit, scope }: CodeSite): I32 {
  const { address } = unit.frame;
  return scope.loaded.prototype.isVararg ? hold(originalFrame(address)) : address;
}

export function returnValues(site: CodeSite, values: readonly Operand[]): void {
  const { frame } = site.unit;
  const { start: first, finish } = site.scope;
  if (finish) {
    values.forEach((value, offset) => frame.write(first + offset, value));
    frame.state.facts.length = first + values.length;
    frame.state.open = { first, isCounted: true };
    return finish();
  }
  site.unit.recursion.noteReturn(values, site.form === "s" ? site.decoded.inputs[0] : -1);
  offerRawResult(site.unit, values);
  const results = values.length > 0 ? values.map((value) => site.encoded(value)) : [NIL];
  const start = startOfFrame(site);
  results.forEach((value, offset) => storeInSlot(start.add(offset * WORD), value));
  answer(start.add(values.length * WORD));
}

export function returnFromMemory(site: CodeSite): void {
  const { frame } = site.unit;
  const { start, finish } = site.scope;
  const source = hold(site.inMemory(0));
  const target = finish ? frame.addressOf(start) : startOfFrame(site);
  const end = placeResults(target, source, frame.top.sub(source));
  if (!finish) return answer(end);
  frame.top.set(end);
  frame.noteResultsInMemory(start);
  finish();
}
