/** Compiled chunks by content, so that a library is parsed once however often it is loaded. */

import type { ByteString } from "./bytes.ts";
import { compile, type CompileOptions } from "./compile.ts";
import type { Prototype } from "./prototype.ts";
import { type Syntax, SYNTAX_54 } from "./syntax.ts";
import { Bytes, compileWork, totalWeight } from "./work.ts";

/** A slower, larger cache behind this one, such as a folder. */
export interface ChunkStore {
  get(source: ByteString, syntax: Syntax): Prototype | undefined;
  set(source: ByteString, syntax: Syntax, prototype: Prototype): void;
}

export interface ChunkCacheOptions {
  readonly store?: ChunkStore;
  /** Roughly the most memory to hold on to. */
  readonly maxBytes?: number;
}

export interface CachedCompileOptions extends CompileOptions {
  /** Set for source that is not from a file. No later process is likely to load it, so it skips the store. */
  readonly isMadeUp?: boolean;
}

interface Entry {
  readonly syntax: Syntax;
  readonly prototype: Prototype;
  readonly work: number;
  readonly bytes: number;
}

const DEFAULT_MAX_BYTES = 32 * 1024 * 1024;
/** A unit of work leaves an instruction, or a few bytes of source and their share of constants. */
const BYTES_PER_WORK = 32;
const BYTES_PER_ENTRY = 1024;
/** Without this bound, every chunk that a program generates would be promoted to V8's old generation. */
const MAX_ENTRIES = 512;

export class ChunkCache {
  private readonly store: ChunkStore | undefined;
  private readonly maxBytes: number;
  /** From the least to the most recently used. */
  private readonly entries = new Map<ByteString, Entry>();
  private bytes = 0;

  constructor({ store, maxBytes = DEFAULT_MAX_BYTES }: ChunkCacheOptions = {}) {
    this.store = store;
    this.maxBytes = maxBytes;
  }

  /** As `compile`, and `tick` gets the same total whether or not the chunk was known. */
  compile(source: ByteString, options?: CachedCompileOptions): Prototype {
    const store = options?.isMadeUp ? undefined : this.store;
    const syntax = options?.syntax ?? SYNTAX_54;
    const latest = this.entries.get(source);
    const entry = latest?.syntax === syntax ? latest : undefined;
    const known = entry?.prototype ?? store?.get(source, syntax);
    const prototype = known ?? compile(source, { ...options, isLazy: !store });
    const work = entry?.work ?? compileWork(source, prototype);
    if (known) options?.tick?.(work, 0);
    else store?.set(source, syntax, prototype);
    if (latest) this.forget(source);
    this.remember(source, {
      syntax,
      prototype,
      work,
      bytes:
        entry?.bytes ??
        BYTES_PER_ENTRY + work * BYTES_PER_WORK + totalWeight(prototype) * Bytes.weight,
    });
    return prototype;
  }

  protected sources(): ByteString[] {
    return [...this.entries.keys()];
  }

  private remember(source: ByteString, entry: Entry): void {
    if (entry.bytes > this.maxBytes) return;
    this.entries.set(source, entry);
    this.bytes += entry.bytes;
    if (this.isWithin(1)) return;
    // Finding a Map's oldest key passes over the deleted ones, so make room for many at a time.
    for (const oldest of this.entries.keys()) {
      if (this.isWithin(0.75) || oldest === source) break;
      this.forget(oldest);
    }
  }

  private isWithin(share: number): boolean {
    return this.bytes <= share * this.maxBytes && this.entries.size <= share * MAX_ENTRIES;
  }

  private forget(source: ByteString): void {
    this.bytes -= this.entries.get(source)?.bytes ?? 0;
    this.entries.delete(source);
  }
}
