/** Loading the source that the host gives. */

import { type ByteString, decodeUtf8, encodeUtf8 } from "../../../lang/bytes.ts";
import { CompileError } from "../../../lang/compile-error.ts";
import { DumpError } from "../../../lang/dump.ts";
import { decodeScript } from "../../../lang/source.ts";
import {
  dumpMessage,
  modeProblem,
  pushChunk,
  syntaxMessage,
} from "../../runtime/loading/chunks.ts";
import { LuaSyntaxError } from "../errors.ts";
import { wrongType } from "../options.ts";
import type { Source } from "../types.ts";
import type { Boundary } from "../values/boundary.ts";
import { isBytes } from "../values/to-lua.ts";
import { bytesOfErrors } from "./failure.ts";

export interface NamedSource {
  readonly text: ByteString;
  /** The name as `load` takes it: "=stdin", "@path", or the text itself. */
  readonly name: ByteString;
}

function textOf(source: Source): ByteString {
  if (isBytes(source)) return decodeScript(source);
  if (typeof source !== "string") throw wrongType("source", "a string or a Uint8Array", source);
  // The text may start with a `#!` line or a byte order mark, as a file may.
  const startsAsFile = source[0] === "#" || source[0] === "\ufeff";
  return startsAsFile ? decodeScript(new TextEncoder().encode(source)) : encodeUtf8(source);
}

export function namedSource(source: Source, name: string | undefined): NamedSource {
  const text = textOf(source);
  if (name === undefined) return { text, name: text };
  return { text, name: encodeUtf8(/^[=@]/.test(name) ? name : `@${name}`) };
}

function syntaxError(message: ByteString, at?: CompileError): LuaSyntaxError {
  const error = new LuaSyntaxError(decodeUtf8(message), at?.line ?? 1, at?.column ?? 1);
  bytesOfErrors.set(error, { message, traceback: "", isIncomplete: at?.atEnd ?? false });
  return error;
}

/** Pushes the chunk's function and returns its slot, or throws a LuaSyntaxError. */
export function pushSource(engine: Boundary, { text, name }: NamedSource): number {
  const problem = modeProblem(text, engine.isSandboxed ? "t" : "bt");
  if (problem !== undefined) throw syntaxError(problem);
  try {
    return engine.overdraw(() => pushChunk(engine.vm.frame, text, name));
  } catch (thrown) {
    if (thrown instanceof CompileError)
      throw syntaxError(syntaxMessage(thrown, name, engine.vm.version), thrown);
    throw thrown instanceof DumpError ? syntaxError(dumpMessage(thrown, name)) : thrown;
  }
}
