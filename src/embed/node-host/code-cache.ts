/** Loads a bundle with the bytecode that V8 made for it at build time. */

export interface LoadedBundle {
  /** Calls the function that the bundle is, which also gets its folder. */
  run(require?: NodeJS.Require): unknown;
  /** The contents of a cache file with every function that has run so far. */
  makeCodeCache(): Buffer;
}

type Bundle = (require: NodeJS.Require | undefined, folder: string) => unknown;

/** The bundle is `name`.cjs, and its cache `name`.cache. `evaluate` takes the place of V8's own. */
export function loadWithCodeCache(
  folder: string,
  name: string,
  evaluate?: (source: string) => unknown,
): LoadedBundle {
  const { readFileSync } = process.getBuiltinModule("node:fs");
  const { join } = process.getBuiltinModule("node:path");
  const { Script } = process.getBuiltinModule("node:vm");
  const filename = join(folder, `${name}.cjs`);
  // It is all ASCII, and already a function, so V8 takes it with no decoding or copying.
  const source = readFileSync(filename, "latin1");
  // Of the source V8 checks only the length. Its first line names the build.
  const build = source.slice(0, source.indexOf("\n"));
  const label = Buffer.from(`${build} ${process.version} ${process.platform} ${process.arch}\n`);
  let cachedData: Buffer | undefined;
  try {
    const contents = readFileSync(join(folder, `${name}.cache`));
    if (label.equals(contents.subarray(0, label.length)))
      cachedData = contents.subarray(label.length);
  } catch {
    // The cache only saves time.
  }
  const script = new Script(source, { filename, cachedData });
  return {
    run: (require) =>
      ((evaluate ? evaluate(source) : script.runInThisContext()) as Bundle)(require, folder),
    makeCodeCache: () => Buffer.concat([label, script.createCachedData()]),
  };
}
