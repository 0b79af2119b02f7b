/** Lua passes on only the text of a syntax error. This keeps its source and column as well. */

import { type ByteString, encodeUtf8 } from "../../lang/bytes.ts";
import { type CachedCompileOptions, ChunkCache } from "../../lang/cache.ts";
import { CompileError } from "../../lang/compile-error.ts";
import type { Prototype } from "../../lang/prototype.ts";
import type { VersionName } from "../../lang/syntax.ts";
import { sourceExcerpt } from "./source-excerpt.ts";
import defer * as hints from "./version-hint.ts";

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

  /** `message`, with the offending line if it reports the last syntax error, and with any hint of another version. */
  explained(message: ByteString, version: VersionName): ByteString {
    const { source = "", error } = this.failure ?? {};
    const isSyntax = error && message.endsWith(`:${error.line}: ${error.reason}`);
    const mentions = (text: string): boolean => this.sources().some((each) => each.includes(text));
    const additions = isSyntax
      ? [encodeUtf8(sourceExcerpt(source, error)), hints.syntaxHint(source, version)]
      : [hints.nameHint(message, version, mentions)];
    return [message, ...additions.filter(Boolean)].join("\n");
  }
}
