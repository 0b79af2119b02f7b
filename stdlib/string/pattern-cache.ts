/** Compiled patterns by content, for all VMs. No charge depends on what the cache holds. */

import type { Frame } from "../../src/runtime/native.ts";
import { compilePattern, type Pattern } from "./pattern.ts";

const MAX_CACHED_LENGTH = 1024;
const MAX_FOOTPRINT = 2 * 2 ** 20;
const ENTRY_FOOTPRINT = 512;
const STEPS_PER_PIECE = 4;
const PIECES_PER_CHECK = 64;
const HASH_FACTOR = 0x01000193;
const SMALL_INTEGER_MASK = 0x3fffffff;

/** Safe to keep for long: it lets go of the pattern when the cache does. */
export interface CacheEntry {
  readonly source: Uint8Array;
  pattern: Pattern | undefined;
}

const entries = new Map<number, CacheEntry>();
let footprint = 0;

function hasSource({ source }: CacheEntry, bytes: Uint8Array, start: number, end: number): boolean {
  if (source.length !== end - start) return false;
  for (let at = start; at < end; at++) if (bytes[at] !== source[at - start]) return false;
  return true;
}

function addEntry(hash: number, source: Uint8Array): CacheEntry {
  if (footprint > MAX_FOOTPRINT) {
    for (const entry of entries.values()) entry.pattern = undefined;
    entries.clear();
    footprint = 0;
  }
  const displaced = entries.get(hash);
  if (displaced !== undefined) displaced.pattern = undefined;
  const pattern = compilePattern(source, 0, source.length);
  const entry = { source, pattern };
  entries.set(hash, entry);
  footprint += ENTRY_FOOTPRINT + source.length + pattern.footprint;
  return entry;
}

/** The entry for the pattern in this part of `bytes`, unless it is too long to be kept. */
export function cacheEntry(bytes: Uint8Array, start: number, end: number): CacheEntry | undefined {
  if (end - start > MAX_CACHED_LENGTH) return undefined;
  let hash = end - start;
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at], HASH_FACTOR);
  hash &= SMALL_INTEGER_MASK;
  const entry = entries.get(hash);
  if (entry !== undefined && hasSource(entry, bytes, start, end)) return entry;
  return addEntry(hash, bytes.slice(start, end));
}

function compileLong(frame: Frame, start: number, end: number): Pattern {
  let pieces = 0;
  return compilePattern(frame.bytes, start, end, (bytesSoFar) => {
    if (++pieces % PIECES_PER_CHECK !== 0) return;
    frame.charge(PIECES_PER_CHECK * STEPS_PER_PIECE);
    frame.checkMemory(bytesSoFar);
  });
}

/** The pattern in this part of the VM's memory. Its entry, if known, saves looking it up. */
export function getPattern(frame: Frame, start: number, end: number, known?: CacheEntry): Pattern {
  frame.charge(1 + (Math.min(end - start, MAX_CACHED_LENGTH) >> 2));
  const cached = known?.pattern ?? cacheEntry(frame.bytes, start, end)?.pattern;
  return cached ?? compileLong(frame, start, end);
}
