import type { ByteString } from "../../../lang/bytes.ts";

const [MAX_NAME, MAX_PATH, MAX_TEXT] = [59, 52, 43];
/** The compiler has a larger buffer for a name than the debug library does. */
const COMPILERS_EXTRA = 20;

/** A chunk's name as the messages of Lua 5.1 show it. */
export function shortName(name: ByteString, isSyntaxError = false): ByteString {
  const extra = isSyntaxError ? COMPILERS_EXTRA : 0;
  const rest = name.slice(1);
  if (name.startsWith("=")) return rest.slice(0, MAX_NAME + extra);
  if (name.startsWith("@"))
    return rest.length <= MAX_PATH + extra ? rest : `...${rest.slice(-MAX_PATH - extra)}`;
  const [start] = name.slice(0, MAX_TEXT + extra + 1).split("\0", 1);
  const [line] = start.slice(0, MAX_TEXT + extra).split(/[\r\n]/, 1);
  return `[string "${line}${line === start ? "" : "..."}"]`;
}
