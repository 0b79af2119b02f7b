/** Loads the command line's bundle with the bytecode that V8 made for it at build time. */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Script } from "node:vm";

export const BUNDLE_FILE = "cli.cjs";
export const CODE_CACHE_FILE = "cli.cache";

export interface LoadedBundle {
  run(): void;
  /** The contents of a cache file with every function that has run so far. */
  makeCodeCache(): Buffer;
}

function readCodeCache(path: string, label: Buffer): Buffer | undefined {
  try {
    const contents = readFileSync(path);
    if (label.equals(contents.subarray(0, label.length))) return contents.subarray(label.length);
  } catch {
    // The cache only saves time.
  }
  return undefined;
}

export function loadWithCodeCache(folder: string, require: NodeJS.Require): LoadedBundle {
  const filename = join(folder, BUNDLE_FILE);
  // It is all ASCII, and already a function, so V8 takes it with no decoding or copying.
  const source = readFileSync(filename, "latin1");
  // Of the source V8 checks only the length. Its first line names the build.
  const build = source.slice(0, source.indexOf("\n"));
  const label = Buffer.from(`${build} ${process.version} ${process.platform} ${process.arch}\n`);
  const cachedData = readCodeCache(join(folder, CODE_CACHE_FILE), label);
  const script = new Script(source, { filename, cachedData });
  return {
    run: () => script.runInThisContext()(require),
    makeCodeCache: () => Buffer.concat([label, script.createCachedData()]),
  };
}
