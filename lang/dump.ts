/**
 * What `string.dump` writes. It carries source and is compiled when loaded, so it outlives changes
 * to the bytecode, and a forged one can do nothing that a script could not. The source is
 * that of one function, rewritten by `minify.ts`.
 *
 * After Lua 5.4's own header, with the number of the version, come a tag, four numbers (format version, flags, and the excerpt's
 * line and depth), the chunk name and the excerpt's text. A number is four bytes, low byte first,
 * and a string follows its length.
 */

import { toBytes, type ByteString } from "./bytes.ts";
import { CompileError } from "./compile-error.ts";
import { compile, type CompileOptions } from "./compile.ts";
import { excerpt } from "./excerpt.ts";
import { MAX_NESTING, MAX_SOURCE_SIZE } from "./limits.ts";
import { withoutComments, withoutNames } from "./minify.ts";
import type { Prototype } from "./prototype.ts";
import { type Syntax, SYNTAX_54 } from "./syntax.ts";
import { WorkMeter } from "./work.ts";

export interface DumpRequest {
  readonly source: ByteString;
  readonly chunkName: ByteString;
  /** Any function that was compiled from `source`. */
  readonly prototype: Prototype;
  readonly strip: boolean;
}

/** `path` has the child indices that lead from the main function of `source` to `prototype`. */
export interface Undumped {
  readonly prototype: Prototype;
  readonly source: ByteString;
  readonly chunkName: ByteString;
  readonly path: readonly number[];
  /** The VM should act as if it had no names and no lines. */
  readonly stripped: boolean;
}

export class DumpError extends Error {
  override readonly name = "DumpError";

  constructor(why: string) {
    super(`bad binary format (${why})`);
  }
}

export const DUMP_SIGNATURE = "\x1bLua";

/** Each part, and what is wrong if it differs. */
const headerOf = ({ version }: Syntax): (readonly [ByteString, string])[] => [
  [DUMP_SIGNATURE, "not a binary chunk"],
  [String.fromCharCode(parseInt(version.replace(".", ""), 16)), "version mismatch"],
  ["\0", "format mismatch"],
  ["\x19\x93\r\n\x1a\n", "corrupted chunk"],
  ["\x04", "Instruction size mismatch"],
  ["\x08", "lua_Integer size mismatch"],
  ["\x08", "lua_Number size mismatch"],
  ["\x78\x56\0\0\0\0\0\0", "integer format mismatch"],
  ["\0\0\0\0\0\x28\x77\x40", "float format mismatch"],
  ["neap", "not dumped by neap; bytecode from luac cannot be loaded"],
];
const NUMBER_SIZE = 4;
const FORMAT_VERSION = 1;
const STRIPPED = 1;
const STRIPPED_NAME = "=?";

/** Throws a CompileError if the function would be too large to load again, or whatever `tick` throws. */
export function dump(request: DumpRequest, options?: CompileOptions): ByteString {
  const { source, prototype, strip } = request;
  const syntax = options?.syntax ?? SYNTAX_54;
  const { line, text: written, depth } = excerpt(source, prototype, syntax, options?.tick);
  const meter = new WorkMeter(options?.tick);
  const text = (strip ? withoutNames : withoutComments)(written, syntax, meter);
  meter.report();
  if (line - 1 + text.length > MAX_SOURCE_SIZE) throw new CompileError("chunk is too large", 1, 1);
  const name = strip ? STRIPPED_NAME : request.chunkName;
  return [
    ...headerOf(syntax).map(([bytes]) => bytes),
    ...[FORMAT_VERSION, strip ? STRIPPED : 0, line, depth].map(numberBytes),
    ...[name, text].map((string) => numberBytes(string.length) + string),
  ].join("");
}

function numberBytes(value: number): ByteString {
  return String.fromCharCode(...[0, 8, 16, 24].map((shift) => (value >>> shift) & 0xff));
}

/** Throws a DumpError, or whatever `tick` throws. */
export function undump(bytes: ByteString, options?: CompileOptions): Undumped {
  let at = 0;
  const take = (length: number): ByteString => {
    if (at + length > bytes.length) throw new DumpError("truncated chunk");
    return bytes.slice(at, (at += length));
  };
  const takeNumber = (): number =>
    new DataView(toBytes(take(NUMBER_SIZE)).buffer).getUint32(0, true);

  for (const [expected, why] of headerOf(options?.syntax ?? SYNTAX_54)) {
    if (take(expected.length) !== expected) throw new DumpError(why);
  }
  if (takeNumber() !== FORMAT_VERSION) throw new DumpError("unknown format version");
  const stripped = (takeNumber() & STRIPPED) !== 0;
  const line = takeNumber();
  const depth = takeNumber();
  const chunkName = take(takeNumber());
  const text = take(takeNumber());
  if (line < 1 || line > MAX_SOURCE_SIZE || depth > MAX_NESTING) throw corrupted();

  const source = "\n".repeat(line - 1) + text;
  const path = new Array<number>(depth).fill(0);
  let prototype = compileText(source, options);
  for (const index of path) {
    prototype = prototype.children[index];
    if (!prototype) throw corrupted();
  }
  return { prototype, source, chunkName, path, stripped };
}

function compileText(source: ByteString, options?: CompileOptions): Prototype {
  try {
    return compile(source, options);
  } catch (error) {
    throw error instanceof CompileError ? corrupted() : error;
  }
}

function corrupted(): DumpError {
  return new DumpError("corrupted chunk");
}
