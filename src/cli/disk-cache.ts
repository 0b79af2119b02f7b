/**
 * Compiled chunks on disk. A file holds a checksum of the rest, then its key, which is the build and
 * the whole source, and then the chunk. So none is ever stale, and its name needs only a weak hash:
 * loading node:crypto would take longer than all of this.
 */

import type { Stats } from "node:fs";
import type { ByteString } from "../../lang/bytes.ts";
import type { ChunkStore } from "../../lang/cache.ts";
import type { Prototype } from "../../lang/prototype.ts";
import { deserialize, serialize } from "../../lang/serialize.ts";
import { bestEffort } from "./user-folders.ts";

/** Below this, parsing is about as quick as reading a file. */
export const MIN_CACHED_SOURCE = 512;
const MAX_BYTES = 128 << 20;
const MAX_FILES = 2000;
/** One run must not spend its time writing files. */
const MAX_WRITES = 200;
const HASH_DIGITS = 16;
const CACHE_FILE = /^[\da-f]+\.chunk/;

const fs = process.getBuiltinModule("node:fs");
const { join } = process.getBuiltinModule("node:path");

/** Two multiplicative hashes. A change within any one word changes both. */
function hashOf(bytes: Uint8Array): string {
  const words = new Int32Array((bytes.length >> 2) + 1);
  new Uint8Array(words.buffer).set(bytes);
  let first = bytes.length;
  let second = 0;
  for (let index = 0; index < words.length; index++) {
    first = Math.imul(first ^ (first >>> 15) ^ words[index], 0x2c1b3c6d);
    second = Math.imul(second ^ (second >>> 13) ^ words[index], 0x297a2d39);
  }
  const digits = (half: number): string => (half >>> 0).toString(16).padStart(HASH_DIGITS / 2, "0");
  return digits(first) + digits(second);
}

/** Bytecode is not verified, so whoever could write it could run anything as this user. */
function isPrivate({ uid, mode }: Stats): boolean {
  const WRITABLE_BY_OTHERS = 0o022;
  return !process.geteuid || (uid === process.geteuid() && (mode & WRITABLE_BY_OTHERS) === 0);
}

/** Judges the file that it has opened, since the path may lead elsewhere a moment later. */
function readIfPrivate(path: string): Buffer | undefined {
  const { O_RDONLY, O_NOFOLLOW, O_NONBLOCK } = fs.constants;
  const fd = fs.openSync(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK);
  try {
    const stats = fs.fstatSync(fd);
    return stats.isFile() && isPrivate(stats) ? fs.readFileSync(fd) : undefined;
  } finally {
    fs.closeSync(fd);
  }
}

export class DiskCache implements ChunkStore {
  private written = { files: 0, bytes: 0 };

  constructor(
    private readonly folder: () => string,
    private readonly build: string,
    private readonly maxBytes = MAX_BYTES,
  ) {}

  get(source: ByteString): Prototype | undefined {
    if (source.length < MIN_CACHED_SOURCE) return undefined;
    return bestEffort(() => this.read(this.keyOf(source)));
  }

  set(source: ByteString, prototype: Prototype): void {
    if (source.length < MIN_CACHED_SOURCE || this.written.files >= MAX_WRITES) return;
    bestEffort(() => this.write(this.keyOf(source), prototype));
  }

  /** If anything was added, removes the least recently used files that no longer fit. */
  trim(): void {
    if (this.written.files === 0) return;
    bestEffort(() => {
      const folder = this.folder();
      const names = fs.readdirSync(folder).filter((name) => CACHE_FILE.test(name));
      // Looking at every file costs more than a short script does, so small additions may wait.
      if (names.length <= MAX_FILES && this.written.bytes < this.maxBytes / MAX_FILES) return;
      const keptFiles = names.length > MAX_FILES ? 0.75 * MAX_FILES : MAX_FILES;
      const files = names
        .map((name) => join(folder, name))
        .flatMap((path) => bestEffort(() => ({ path, stats: fs.statSync(path) })) ?? [])
        .sort((left, right) => right.stats.mtimeMs - left.stats.mtimeMs);
      let bytes = 0;
      files.forEach(({ path, stats }, index) => {
        bytes += stats.size;
        if (bytes > this.maxBytes || index >= keptFiles) fs.rmSync(path, { force: true });
      });
    });
  }

  private keyOf(source: ByteString): Buffer {
    return Buffer.from(`${this.build} ${source.length}\n${source}`, "latin1");
  }

  private pathOf(key: Buffer): string {
    return join(this.folder(), `${hashOf(key)}.chunk`);
  }

  private read(key: Buffer): Prototype | undefined {
    const path = this.pathOf(key);
    const contents = isPrivate(fs.statSync(this.folder())) ? readIfPrivate(path) : undefined;
    if (!contents) return undefined;
    const rest = contents.subarray(HASH_DIGITS);
    if (!key.equals(rest.subarray(0, key.length))) return undefined;
    if (contents.toString("latin1", 0, HASH_DIGITS) !== hashOf(rest)) return undefined;
    bestEffort(() => fs.utimesSync(path, new Date(), new Date()));
    return deserialize(rest.subarray(key.length));
  }

  private write(key: Buffer, prototype: Prototype): void {
    fs.mkdirSync(this.folder(), { recursive: true, mode: 0o700 });
    if (!isPrivate(fs.statSync(this.folder()))) return;
    this.written.files++;
    const rest = Buffer.concat([key, serialize(prototype)]);
    if ((this.written.bytes += rest.length) > this.maxBytes) return;
    const path = this.pathOf(key);
    const draft = `${path}.${process.pid}`;
    try {
      fs.writeFileSync(draft, Buffer.concat([Buffer.from(hashOf(rest)), rest]), {
        mode: 0o600,
        flag: "wx",
      });
      fs.renameSync(draft, path);
    } catch (error) {
      fs.rmSync(draft, { force: true });
      throw error;
    }
  }
}
