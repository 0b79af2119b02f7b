/** A Lua function has no name of its own, so reports take one from the text that defines it. */

import { type ByteString, decodeUtf8 } from "../../lang/bytes.ts";
import type { Prototype } from "../../lang/prototype.ts";

const LOOK_BACK = 160;
const DECLARED = /\bfunction\s+([A-Za-z_][\w.:]*)\s*\($/;
const ASSIGNED =
  /(?:(?<![\w.\]])([A-Za-z_][\w.]*)(?:\s*<\w+>)?|\[\s*["']([^"'\p{Cc},]+)["']\s*\])\s*=\s*function\s*\($/u;

export function functionName({ firstLine, textStart }: Prototype, source: ByteString): string {
  if (firstLine === 0) return "(main chunk)";
  const before = decodeUtf8(source.slice(Math.max(0, textStart - LOOK_BACK), textStart));
  const [, name, key] = DECLARED.exec(before) ?? ASSIGNED.exec(before) ?? [];
  return name ?? key ?? "(anonymous)";
}
