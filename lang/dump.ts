/**
 * What `string.dump` writes. It carries source and is compiled when loaded, so it outlives changes
 * to the bytecode, and a forged one can do nothing that a script could not. The source is
 * that of one function, rewritten by `minify.ts`.
 *
 * After Lua 5.4's own header come a tag, four numbers (format version, flags, and the excerpt's
 * line and depth), the chunk name and the excerpt's text. A number is four bytes, low byte first,
 * and a string follows its length.
 */

import { type ByteString, copyText, toBytes } from "./bytes.ts";
import { CompileError } from "./compile-error.ts";
import { compile, type CompileOptions } from "./compile.ts";
import { type Excerpt, excerpt } from "./excerpt.ts";
import { MAX_NESTING, MAX_SOURCE_SIZE } from "./limits.ts";
import { withoutComments, withoutNames } from "./minify.ts";
import type { Prototype } from "./prototype.ts";
import { type Tick, WorkMeter } from "./work.ts";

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
const HEADER: readonly (readonly [ByteString, string])[] = [
  [DUMP_SIGNATURE, "not a binary chunk"],
  ["\x54", "version mismatch"],
  ["\0", "format mismatch"],
  ["\x19\x93\r\n\x1a\n", "corrupted chunk"],
  ["\x04", "Instruction size mismatch"],
  ["\x08", "lua_Integer size mismatch"],
  ["\x08", "lua_Number size mismatch"],
  ["\x78\x56\0\0\0\0\0\0", "integer format mismatch"],
  ["\0\0\0\0\0\x28\x77\x40", "float format mismatch"],
  ["neap", "not dumped by neap; bytecode from luac cannot be loaded"],
];
let headerBytes: Uint8Array | undefined;
const NUMBER_SIZE = 4;
const FORMAT_VERSION = 1;
const STRIPPED = 1;
const STRIPPED_NAME = "=?";

/** A dump that is yet to be written, so that it can go straight into a Lua string. */
export interface Dump {
  readonly length: number;
  readonly write: (target: Uint8Array, start: number) => void;
}

/** The function that was dumped last, since serializers often dump one many times. */
let latest: WeakMap<Prototype, Excerpt & { strip: boolean; work: number }> | undefined;

/** `tick` gets the same total whether or not the function is the latest. */
function contentOf({ source, prototype, strip }: DumpRequest, tick: Tick | undefined): Excerpt {
  const known = latest?.get(prototype);
  if (known?.strip === strip) {
    tick?.(known.work, 0);
    return known;
  }
  let work = 0;
  const count: Tick = (units, heldBytes) => {
    work += units;
    tick?.(units, heldBytes);
  };
  const { line, text: written, depth } = excerpt(source, prototype, count);
  const meter = new WorkMeter(count);
  const text = (strip ? withoutNames : withoutComments)(written, meter);
  meter.report();
  if (line - 1 + text.length > MAX_SOURCE_SIZE) throw new CompileError("chunk is too large", 1, 1);
  const content = { line, text, depth, strip, work };
  latest = new WeakMap([[prototype, content]]);
  return content;
}

/** Throws a CompileError if the function would be too large to load again, or whatever `tick` throws. */
export function dump(request: DumpRequest, options?: CompileOptions): Dump {
  const { line, text, depth } = contentOf(request, options?.tick);
  const name = request.strip ? STRIPPED_NAME : request.chunkName;
  const numbers = [FORMAT_VERSION, request.strip ? STRIPPED : 0, line, depth];
  const header = (headerBytes ??= toBytes(HEADER.map(([bytes]) => bytes).join("")));
  return {
    length: header.length + NUMBER_SIZE * (numbers.length + 2) + name.length + text.length,
    write(target, start) {
      target.set(header, start);
      let at = start + header.length;
      for (const number of numbers) at = writeNumber(number, target, at);
      writeString(text, target, writeString(name, target, at));
    },
  };
}

/** Throws a DumpError, or whatever `tick` throws. */
export function undump(bytes: ByteString, options?: CompileOptions): Undumped {
  const reader = new Reader(bytes);
  for (const [expected, why] of HEADER) {
    if (reader.take(expected.length) !== expected) throw new DumpError(why);
  }
  if (reader.number() !== FORMAT_VERSION) throw new DumpError("unknown format version");
  const stripped = (reader.number() & STRIPPED) !== 0;
  const line = reader.number();
  const depth = reader.number();
  const chunkName = reader.take(reader.number());
  const text = reader.take(reader.number());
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

/** This and the next return where they end. */
function writeNumber(value: number, target: Uint8Array, start: number): number {
  for (let byte = 0; byte < NUMBER_SIZE; byte++) target[start + byte] = value >>> (8 * byte);
  return start + NUMBER_SIZE;
}

function writeString(string: ByteString, target: Uint8Array, start: number): number {
  const at = writeNumber(string.length, target, start);
  copyText(string, target, at);
  return at + string.length;
}

class Reader {
  private readonly bytes: ByteString;
  private at = 0;

  constructor(bytes: ByteString) {
    this.bytes = bytes;
  }

  take(length: number): ByteString {
    if (this.at + length > this.bytes.length) throw new DumpError("truncated chunk");
    return this.bytes.slice(this.at, (this.at += length));
  }

  number(): number {
    return [...this.take(NUMBER_SIZE)].reduceRight(
      (value, byte) => value * 256 + byte.charCodeAt(0),
      0,
    );
  }
}
