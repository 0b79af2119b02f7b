import type { ByteString } from "../../../lang/bytes.ts";
import type { Chunk } from "../../kernel/loaded-function.ts";

const MAX_SHORT_NAME = 59;
const MAX_SHOWN_TEXT = MAX_SHORT_NAME - '[string "..."]'.length;

/** A chunk's name as messages show it. */
export function shortName(name: ByteString): ByteString {
  const rest = name.slice(1);
  if (name.startsWith("=")) return rest.slice(0, MAX_SHORT_NAME);
  if (name.startsWith("@")) {
    return rest.length <= MAX_SHORT_NAME ? rest : `...${rest.slice(3 - MAX_SHORT_NAME)}`;
  }
  const [firstLine] = name.slice(0, MAX_SHOWN_TEXT).split("\n", 1);
  return `[string "${firstLine}${name.length < MAX_SHOWN_TEXT && firstLine === name ? "" : "..."}"]`;
}

/** Of a source that is its own chunk's name, the least that gives the same `shortName`. */
export function shownPart(source: ByteString): ByteString {
  const start = source.slice(0, MAX_SHOWN_TEXT);
  return start.slice(0, start.indexOf("\n") + 1 || undefined);
}

/** How a traceback or `debug.getinfo` names a chunk. */
export type Naming = (chunk: Chunk) => ByteString;

export const usualNaming: Naming = ({ name }) => shortName(name);

/** Shows nothing of a source that is its own chunk's name. */
export const sandboxNaming: Naming = ({ name, source }) =>
  name === source ? '[string "..."]' : shortName(name);
