import { decodeUtf8, type ByteString } from "./bytes.ts";

/** Source that is not Lua, or is past a limit. Lua words it as `chunk:line: reason`. */
export class CompileError extends Error {
  override readonly name = "CompileError";

  constructor(
    readonly reason: ByteString,
    readonly line: number,
    /** Counted in bytes, from 1. */
    readonly column: number,
    /** The source ended too soon, so more input may put it right. */
    readonly atEnd = false,
  ) {
    super(`line ${line}: ${decodeUtf8(reason)}`);
  }
}

export const TOO_MANY_SLOTS = "function or expression needs too many registers";
