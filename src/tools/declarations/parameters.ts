/** The names of a host function's parameters, from its source. */

import type { HostFunction } from "../../embed/types.ts";
import { infoOf } from "../../embed/values/function-info.ts";
import { asIdentifier } from "./model.ts";

const STRINGS_AND_COMMENTS = /\/\*.*?\*\/|\/\/[^\n]*|(["'`])(?:\\.|(?!\1).)*\1/gs;
const LONE_PARAMETER = /^(?:async\s+)?([\w$]+)\s*=>/;
const CONSTRUCTOR = /\bconstructor\s*\(/;

/** The text of each parameter, without what is in brackets. It is undefined if the source does not show them. */
function split(source: string): string[] | undefined {
  const lone = LONE_PARAMETER.exec(source);
  if (lone) return [lone[1]];
  const start = /^class\b/.test(source) ? source.search(CONSTRUCTOR) : 0;
  if (start < 0 || /\[native code\]\s*\}$|\barguments\b/.test(source)) return undefined;
  let [text, depth] = ["", 0];
  for (const character of source.slice(source.indexOf("(", start) + 1)) {
    if (")]}".includes(character) && depth-- === 0)
      return text.split(",").filter((each) => each.trim());
    if (depth === 0) text += character;
    if ("([{".includes(character)) depth++;
  }
  return undefined;
}

export function parametersOf(callee: HostFunction): string[] {
  const source = Function.prototype.toString.call(infoOf(callee).original ?? callee);
  const names = new Set<string>();
  for (const text of split(source.replace(STRINGS_AND_COMMENTS, "")) ?? ["..."]) {
    const [, rest, given, optional] = /^\s*(\.\.\.)?([\w$]*)[^=]*(=)?/.exec(
      text,
    ) as RegExpExecArray;
    const name = given && asIdentifier(given);
    names.add(
      rest ?? (name && !names.has(name) ? name : `arg${names.size + 1}`) + (optional ? "?" : ""),
    );
  }
  return [...names];
}
