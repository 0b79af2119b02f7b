/** Compiled chunks on disk. A file is named and encrypted by its source, the version of Lua and the build, so none is ever stale. */

import type { Stats } from "node:fs";
import type { ByteString } from "../../lang/bytes.ts";
import type { ChunkStore } from "../../lang/cache.ts";
import type { Prototype } from "../../lang/prototype.ts";
import { deserialize, serialize } from "../../lang/serialize.ts";
import type { Syntax } from "../../lang/syntax.ts";
import { Seal } from "./sealing.ts";
import { bestEffort } from "./user-folders.ts";

/** Below this, parsing is about as quick as reading a file. */
export const MIN_CACHED_SOURCE = 512;
/** Loading node:crypto takes as long as parsing this much, so a process does without until it has met more. */
export const MIN_TOTAL_SOURCE = 4096;
const MAX_BYTES = 128 << 20;
const MAX_FILES = 2000;
/** One run must not spend its time writing files. */
const MAX_WRITES = 200;
const CACHE_FILE = /^[\da-f]+\.sealed/;
/** Release 0.1 kept a copy of the source in these. */
const READABLE_FILE = /^[\da-f]+\.chunk/;

const fs = process.getBuiltinModule("node:fs");
const { join } = process.getBuiltinModule("node:path");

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
  private sourceBytes = 0;

  constructor(
    private readonly folder: () => string,
    private readonly build: string,
    private readonly maxBytes = MAX_BYTES,
  ) {}

  get(source: ByteString, { version }: Syntax): Prototype | undefined {
    this.sourceBytes += source.length;
    if (!this.isWorthwhile(source)) return undefined;
    return bestEffort(() => this.read(new Seal(this.build + version, source)));
  }

  set(source: ByteString, { version }: Syntax, prototype: Prototype): void {
    if (!this.isWorthwhile(source) || this.written.files >= MAX_WRITES) return;
    bestEffort(() => this.write(new Seal(this.build + version, source), prototype));
  }

  /** Removes the files that show a source, and those that no longer fit. */
  trim(): void {
    bestEffort(() => {
      const folder = this.folder();
      const names = fs.existsSync(folder) ? fs.readdirSync(folder) : [];
      const pathsLike = (pattern: RegExp): string[] =>
        names.filter((name) => pattern.test(name)).map((name) => join(folder, name));
      for (const path of pathsLike(READABLE_FILE)) bestEffort(() => fs.unlinkSync(path));
      if (this.written.files > 0) this.dropLeastRecentlyUsed(pathsLike(CACHE_FILE));
    });
  }

  private dropLeastRecentlyUsed(paths: readonly string[]): void {
    // Looking at every file costs more than a short script does, so small additions may wait.
    if (paths.length <= MAX_FILES && this.written.bytes < this.maxBytes / MAX_FILES) return;
    const keptFiles = paths.length > MAX_FILES ? 0.75 * MAX_FILES : MAX_FILES;
    const files = paths
      .flatMap((path) => bestEffort(() => ({ path, stats: fs.statSync(path) })) ?? [])
      .sort((left, right) => right.stats.mtimeMs - left.stats.mtimeMs);
    let bytes = 0;
    files.forEach(({ path, stats }, index) => {
      bytes += stats.size;
      if (bytes > this.maxBytes || index >= keptFiles) fs.rmSync(path, { force: true });
    });
  }

  private isWorthwhile({ length }: ByteString): boolean {
    return length >= MIN_CACHED_SOURCE && Math.max(length, this.sourceBytes) >= MIN_TOTAL_SOURCE;
  }

  private pathOf(seal: Seal): string {
    return join(this.folder(), `${seal.name}.sealed`);
  }

  private read(seal: Seal): Prototype | undefined {
    const path = this.pathOf(seal);
    const entry = isPrivate(fs.statSync(this.folder())) ? readIfPrivate(path) : undefined;
    if (!entry) return undefined;
    const prototype = deserialize(seal.decrypt(entry));
    bestEffort(() => fs.utimesSync(path, new Date(), new Date()));
    return prototype;
  }

  private write(seal: Seal, prototype: Prototype): void {
    fs.mkdirSync(this.folder(), { recursive: true, mode: 0o700 });
    if (!isPrivate(fs.statSync(this.folder()))) return;
    this.written.files++;
    const entry = seal.encrypt(serialize(prototype));
    if ((this.written.bytes += entry.length) > this.maxBytes) return;
    const path = this.pathOf(seal);
    const draft = `${path}.${process.pid}`;
    try {
      fs.writeFileSync(draft, entry, { mode: 0o600, flag: "wx" });
      fs.renameSync(draft, path);
    } catch (error) {
      fs.rmSync(draft, { force: true });
      throw error;
    }
  }
}
