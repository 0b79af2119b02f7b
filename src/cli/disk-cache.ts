/**
 * Compiled chunks on disk. A file's name is the hash of the build and the source, so none is ever
 * stale. It holds a checksum of that name and the chunk, and then the chunk.
 */

import type { ByteString } from "../../lang/bytes.ts";
import type { ChunkStore } from "../../lang/cache.ts";
import type { Prototype } from "../../lang/prototype.ts";
import { deserialize, serialize } from "../../lang/serialize.ts";
import { bestEffort } from "./user-folders.ts";

/** Below this, parsing is as quick as loading node:crypto and reading a file. */
export const MIN_CACHED_SOURCE = 8 << 10;
const MAX_BYTES = 128 << 20;
const MAX_FILES = 2000;
/** A script that makes up code as it runs must not spend its time writing files. */
const MAX_WRITES = 200;
const CHECKSUM_SIZE = 32;
const CACHE_FILE = /^[\da-f]{64}\.chunk/;

const fs = process.getBuiltinModule("node:fs");
const { join } = process.getBuiltinModule("node:path");

function sha256(label: string, data: Uint8Array): Buffer {
  const { createHash } = process.getBuiltinModule("node:crypto");
  return createHash("sha256").update(label).update(data).digest();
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
    return bestEffort(() => this.read(this.nameOf(source)));
  }

  set(source: ByteString, prototype: Prototype): void {
    if (source.length < MIN_CACHED_SOURCE || this.written.files >= MAX_WRITES) return;
    bestEffort(() => this.write(this.nameOf(source), prototype));
  }

  /** If anything was added, removes the least recently used files that no longer fit. */
  trim(): void {
    if (this.written.files === 0) return;
    bestEffort(() => {
      const folder = this.folder();
      const files = fs
        .readdirSync(folder)
        .filter((name) => CACHE_FILE.test(name))
        .map((name) => join(folder, name))
        .flatMap((path) => bestEffort(() => ({ path, stats: fs.statSync(path) })) ?? [])
        .sort((left, right) => right.stats.mtimeMs - left.stats.mtimeMs);
      let bytes = 0;
      files.forEach(({ path, stats }, index) => {
        bytes += stats.size;
        if (bytes > this.maxBytes || index >= MAX_FILES) fs.rmSync(path, { force: true });
      });
    });
  }

  private nameOf(source: ByteString): string {
    return `${sha256(this.build, Buffer.from(source, "latin1")).toString("hex")}.chunk`;
  }

  private read(name: string): Prototype | undefined {
    const path = join(this.folder(), name);
    const contents = fs.readFileSync(path);
    const chunk = contents.subarray(CHECKSUM_SIZE);
    if (!sha256(name, chunk).equals(contents.subarray(0, CHECKSUM_SIZE))) return undefined;
    bestEffort(() => fs.utimesSync(path, new Date(), new Date()));
    return deserialize(chunk);
  }

  private write(name: string, prototype: Prototype): void {
    this.written.files++;
    fs.mkdirSync(this.folder(), { recursive: true, mode: 0o700 });
    const chunk = serialize(prototype);
    if ((this.written.bytes += chunk.length) > this.maxBytes) return;
    const path = join(this.folder(), name);
    const draft = `${path}.${process.pid}`;
    try {
      fs.writeFileSync(draft, Buffer.concat([sha256(name, chunk), chunk]), { mode: 0o600 });
      fs.renameSync(draft, path);
    } finally {
      fs.rmSync(draft, { force: true });
    }
  }
}
