import type { ByteString } from "./bytes.ts";
import { CompileError } from "./compile-error.ts";
import { ExpressionBuilder } from "./expression-builder.ts";
import { MAX_SOURCE_SIZE } from "./limits.ts";
import { type FunctionListener, type NameListener, Scopes } from "./scopes.ts";
import { StatementBuilder } from "./statement-builder.ts";
import type { Syntax } from "./syntax.ts";
import { TokenStream } from "./token-stream.ts";
import type { WorkMeter } from "./work.ts";

const USUAL_READERS = { TokenStream, Scopes, ExpressionBuilder, StatementBuilder };

export type Readers = Syntax["readers"] & Partial<typeof USUAL_READERS>;

/** What the grammar's actions work on, for one pass over one source. */
export class ParseContext {
  readonly tokens: TokenStream;
  readonly expressions: ExpressionBuilder;
  readonly statements: StatementBuilder;

  constructor(
    source: ByteString,
    syntax: Syntax,
    meter: WorkMeter,
    onFunction?: FunctionListener,
    onName?: NameListener,
  ) {
    if (source.length > MAX_SOURCE_SIZE) {
      throw new CompileError(`chunk is too large (limit is ${MAX_SOURCE_SIZE} bytes)`, 1, 1);
    }
    const readers = { ...USUAL_READERS, ...syntax.readers };
    this.tokens = new readers.TokenStream(source, syntax, meter);
    const scopes = new readers.Scopes(this.tokens, meter, onFunction, onName);
    this.expressions = new readers.ExpressionBuilder(this.tokens, scopes, meter);
    this.statements = new readers.StatementBuilder(this.tokens, scopes);
  }
}
