/** Lua passes on only the text of a syntax error. This keeps its source and column as well. */

import { type ByteString, encodeUtf8 } from "../../lang/bytes.ts";
import { type CachedCompileOptions, ChunkCache } from "../../lang/cache.ts";
import { CompileError } from "../../lang/compile-error.ts";
import type { Prototype } from "../../lang/prototype.ts";
import { sourceExcerpt } from "./source-excerpt.ts";

export class RememberingCache extends ChunkCache {
  private failure: { readonly source: ByteString; readonly error: CompileError } | undefined;

  override compile(source: ByteString, options?: CachedCompileOptions): Prototype {
    try {
      return super.compile(source, options);
    } catch (error) {
      if (error instanceof CompileError) this.failure = { source, error };
      throw error;
    }
  }

  /** `message`, and the offending line if it reports the last syntax error, in whichever chunk. */
  withExcerpt(message: ByteString): ByteString {
    if (!this.failure) return message;
    const { source, error } = this.failure;
    if (!message.endsWith(`:${error.line}: ${error.reason}`)) return message;
    return `${message}\n${encodeUtf8(sourceExcerpt(source, error))}`;
  }
}
