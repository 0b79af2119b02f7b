/**
 * The names of members and fields, as JS strings. V8 must hash and look up a new string before it can find a
 * property by it, which takes longer than the rest of reading a member. So recent names are used again.
 */

import { fromBytes } from "../../../lang/bytes.ts";

const LONGEST_NAME = 40;
const recent = new Array<string>(1024).fill("");

/** Gives nothing unless the text is short and ASCII. */
export function knownName(bytes: Uint8Array, start: number, end: number): string | undefined {
  if (end - start > LONGEST_NAME) return undefined;
  let hash = 0;
  for (let at = start; at < end; at++) {
    if (bytes[at] >= 0x80) return undefined;
    hash = (hash * 31 + bytes[at]) & (recent.length - 1);
  }
  const name = recent[hash];
  let isSame = name.length === end - start;
  for (let at = start; isSame && at < end; at++) isSame = name.charCodeAt(at - start) === bytes[at];
  return isSame ? name : (recent[hash] = fromBytes(bytes, start, end));
}
