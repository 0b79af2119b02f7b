/** Tab completion. It reads tables raw, so no Lua code runs, not even a metamethod. */

import { KEYWORDS } from "../../lang/lexer.ts";
import type { Frame } from "../runtime/frames/native.ts";

/** An `__index` chain may be a cycle. */
const MAX_CHAIN = 16;
const NAME = /^[A-Za-z_]\w*$/;
/** A path such as `a.b:`, and the start of the name after it. */
const TYPED = /(?<![\w.:])((?:[A-Za-z_]\w*[.:])*)(\w*)$/;

/** Pushes the tables in which a field of the value is looked for, and returns their slots. */
function pushSearchedTables(frame: Frame, value: number): number[] {
  const tables: number[] = [];
  for (let slot = value, links = 0; slot !== 0 && links < MAX_CHAIN; links++) {
    frame.reserve(MAX_CHAIN);
    if (frame.isTable(slot)) tables.push(slot);
    slot = frame.pushMetafield(slot, "__index");
  }
  return tables;
}

function pushField(frame: Frame, owner: number, name: string): number {
  for (const table of pushSearchedTables(frame, owner)) {
    const value = frame.rawGetField(table, name);
    if (!frame.isNil(value)) return value;
  }
  return frame.pushNil();
}

function fieldNames(frame: Frame, owner: number, functionsOnly: boolean): string[] {
  const names: string[] = [];
  for (const table of pushSearchedTables(frame, owner)) {
    const key = frame.pushNil();
    while (frame.next(table, key)) {
      const fits = frame.isString(key) && (!functionsOnly || frame.typeOf(key + 1) === "function");
      if (fits) names.push(frame.string(key));
    }
    frame.top = key - 1;
  }
  return names.filter((name) => NAME.test(name) && !KEYWORDS.has(name));
}

/** As readline wants it: the candidates, and the end of `line` that they would replace. */
export function complete(frame: Frame, line: string): [string[], string] {
  const match = TYPED.exec(line.slice(line.lastIndexOf("..") + 1).replace(/^\./, " "));
  if (!match) return [[], ""];
  const [, path, prefix] = match;
  const top = frame.top;
  try {
    let owner = frame.pushGlobals();
    for (const name of path.split(/[.:]/).slice(0, -1)) owner = pushField(frame, owner, name);
    const names = [...fieldNames(frame, owner, path.endsWith(":")), ...(path ? [] : KEYWORDS)];
    return [[...new Set(names)].filter((name) => name.startsWith(prefix)).sort(), prefix];
  } finally {
    frame.top = top;
  }
}
