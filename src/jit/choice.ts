/** Chooses what to write for an instruction: the cases that it has taken, or better ones in their place. */

import type { Case } from "../kernel/machine.ts";
import type { Operand } from "../kernel/operand.ts";
import { isReachable } from "../wasm/index.ts";
import type { CodeSite } from "./code-site.ts";
import { readingCases } from "./field-reads.ts";
import { indexingCase } from "./indexing.ts";
import { pushExtras } from "./inlined-frames.ts";
import { isWorthRemembering, recall, remember } from "./memos.ts";
import { virtualCase } from "./virtual-objects.ts";

function casesTaken({ unit, format, address, isGeneral, hasFailed }: CodeSite): string[] {
  const { u8 } = unit.request.memory;
  const { definition, seen } = format;
  // An inline cache that has failed once has most likely not settled yet.
  const fallback = hasFailed && definition.cacheSize ? "general" : undefined;
  return Object.keys(definition.cases).filter(
    (name, index) =>
      seen === 0 || isGeneral || name === fallback || u8[address + seen + index] !== 0,
  );
}

export function hasRun(site: CodeSite): boolean {
  return casesTaken(site).length > 0;
}

function fieldCases(
  site: CodeSite,
  [object, key]: readonly Operand[],
  taken: readonly string[],
): Case[] {
  const { unit, format, scope, decoded } = site;
  const name = site.object(key, "string").known as number;
  const known = recall(unit, object, name);
  if (known) return [() => site.push(known)];
  const cases =
    readingCases(site, object, name, taken) ?? taken.map((each) => format.definition.cases[each]);
  if (cases.length > 1 || taken[0] === "handler" || !isWorthRemembering(site)) return cases;
  return [
    (m, ...inputs) => {
      cases[0](m, ...inputs);
      if (isReachable()) remember(site, object, name, unit.frame.read(scope.base + decoded.output));
    },
  ];
}

export function chooseCases(site: CodeSite, inputs: readonly Operand[]): Case[] {
  const { opcode, definition } = site.format;
  const taken = casesTaken(site);
  if (opcode === "vararg" && site.scope.caller) return [() => pushExtras(site)];
  if (!site.isGeneral) {
    const virtual = site.hasFailed ? undefined : virtualCase(site, inputs);
    if (virtual) return [virtual];
    if (opcode === "getField" || opcode === "getMethod" || opcode === "getGlobal")
      return fieldCases(site, inputs, taken);
    const better =
      (opcode === "getIndex" || opcode === "setIndex") && indexingCase(site, inputs, taken);
    if (better) return [better];
  }
  return taken.map((name) => definition.cases[name]);
}
