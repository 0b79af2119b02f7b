import type { Constant } from "./prototype.ts";

const MIN_INTEGER = -(2n ** 63n);
const NAMED_ESCAPES: Record<string, string | undefined> = {
  "\n": "\\n",
  "\t": "\\t",
  '"': '\\"',
  "\\": "\\\\",
};

/** ASCII source, on one line, that compiles to this very constant. */
export function toLiteral(value: Constant): string {
  switch (typeof value) {
    case "string":
      return `"${value.replace(/[^ -~]|["\\]/g, escape)}"`;
    case "bigint":
      // In decimal this one would be read as the negation of a float.
      return value === MIN_INTEGER ? "0x8000000000000000" : `${value}`;
    case "number":
      if (!Number.isFinite(value)) return value > 0 ? "1e999" : "-1e999";
      return /[.e]/.test(`${value}`) ? `${value}` : `${value}.0`;
    default:
      return `${value ?? "nil"}`;
  }
}

function escape(byte: string): string {
  return NAMED_ESCAPES[byte] ?? `\\${`${byte.charCodeAt(0)}`.padStart(3, "0")}`;
}
