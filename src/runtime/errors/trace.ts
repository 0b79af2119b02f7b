import type { ByteString } from "../../../lang/bytes.ts";

/** A call of a Lua function that is in progress. */
export interface LuaFrame {
  /** The chunk's name, as messages show it. */
  readonly source: string;
  /** The line that is running, or -1 in a stripped chunk. */
  readonly line: number;
  /** What its caller called it, or else its name as a global or in a module. A main chunk has none. */
  readonly name: string | undefined;
}

/** Where a script was, as text and as data. */
export interface Trace {
  readonly traceback: ByteString;
  readonly frames: readonly LuaFrame[];
}

export const NO_TRACE: Trace = { traceback: "", frames: [] };
