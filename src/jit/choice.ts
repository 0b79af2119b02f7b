/** Instruction selection: the cases that an instruction has taken, or specialised ones in their place. */

import type { Case } from "../kernel/machine.ts";
import { ReadCache, WriteCache } from "../kernel/opcodes/field-cache.ts";
import type { Operand } from "../kernel/operand.ts";
import { isReachable } from "../wasm/index.ts";
import type { CodeSite } from "./code-site.ts";
import { knownFieldCase, readingCases, withoutLoneShape } from "./field-reads.ts";
import { indexingCase } from "./indexing.ts";
import { pushExtras } from "./inlined-frames.ts";
import { isWorthRemembering, recall, remember } from "./memos.ts";
import { virtualCase } from "./virtual-objects.ts";

/** For a field read: an earlier load of the same field if there is one, or else a load that later reads can reuse. */
function fieldCases(
  site: CodeSite,
  [object, key]: readonly Operand[],
  taken: readonly Case[],
): readonly Case[] {
  const { unit, scope, decoded } = site;
  const name = site.object(key, "string").known as number;
  const known = recall(unit, object, name);
  if (known) return [() => site.push(known)];
  const cases = readingCases(site, object, name, taken) ?? withoutLoneShape(site, ReadCache.shape);
  if (cases.length > 1 || cases[0].role === "metamethod" || !isWorthRemembering(site)) return cases;
  return [
    (m, ...inputs) => {
      cases[0](m, ...inputs);
      if (isReachable()) remember(site, object, name, unit.frame.read(scope.base + decoded.output));
    },
  ];
}

export function chooseCases(site: CodeSite, inputs: readonly Operand[]): readonly Case[] {
  const { taken } = site;
  const { opcode } = site.format;
  if (opcode === "vararg" && site.scope.caller) return [() => pushExtras(site)];
  if (site.isGeneral) return taken;
  const virtual = site.hasFailed ? undefined : virtualCase(site, inputs);
  if (virtual) return [virtual];
  if (opcode === "getField" || opcode === "getMethod" || opcode === "getGlobal")
    return fieldCases(site, inputs, taken);
  if (opcode === "setField") {
    const known = knownFieldCase(site, inputs[0], site.object(inputs[1], "string").known as number);
    return known ? [known] : withoutLoneShape(site, WriteCache.shape);
  }
  const better =
    (opcode === "getIndex" || opcode === "setIndex") && indexingCase(site, inputs, taken);
  return better ? [better] : taken;
}
