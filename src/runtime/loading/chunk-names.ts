import type { ByteString } from "../../../lang/bytes.ts";

const MAX_SHORT_NAME = 59;

/** A chunk's name as messages show it. */
export function shortName(name: ByteString): ByteString {
  const rest = name.slice(1);
  if (name.startsWith("=")) return rest.slice(0, MAX_SHORT_NAME);
  if (name.startsWith("@")) {
    return rest.length <= MAX_SHORT_NAME ? rest : `...${rest.slice(3 - MAX_SHORT_NAME)}`;
  }
  const room = MAX_SHORT_NAME - '[string "..."]'.length;
  const [firstLine] = name.slice(0, room).split("\n", 1);
  return `[string "${firstLine}${name.length < room && firstLine === name ? "" : "..."}"]`;
}
