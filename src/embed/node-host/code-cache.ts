/** Loads a bundle with the bytecode that V8 made for it at build time. */

export interface LoadedBundle {
  /** Calls the function that the bundle is, which also gets its folder. */
  run(require?: NodeJS.Require): unknown;
  /** The contents of a cache file with every function that has run so far. */
  makeCodeCache(): Buffer;
}

type Bundle = (require: NodeJS.Require | undefined, folder: string) => unknown;

/** Fresh memory is slow to touch, so each file that this reads takes the place of the last. */
function fileReader(): (path: string) => Buffer {
  const { closeSync, fstatSync, openSync, readSync } = process.getBuiltinModule("node:fs");
  let room = Buffer.alloc(0);
  return (path) => {
    const file = openSync(path, "r");
    try {
      const { size } = fstatSync(file);
      if (size > room.length) room = Buffer.allocUnsafeSlow(2 * size);
      let length = 0;
      for (let got = -1; got !== 0 && length < size; length += got)
        got = readSync(file, room, length, size - length, length);
      return room.subarray(0, length);
    } finally {
      closeSync(file);
    }
  };
}

/** The bundle is `name`.cjs, and its cache `name`.cache. `evaluate` takes the place of V8's own. */
export function loadWithCodeCache(
  folder: string,
  name: string,
  evaluate?: (source: string) => unknown,
): LoadedBundle {
  const read = fileReader();
  const { join } = process.getBuiltinModule("node:path");
  const { Script } = process.getBuiltinModule("node:vm");
  const filename = join(folder, `${name}.cjs`);
  // It is all ASCII, and already a function, so V8 takes it with no decoding or copying.
  const source = read(filename).toString("latin1");
  // Of the source V8 checks only the length. Its first line names the build.
  const build = source.slice(0, source.indexOf("\n"));
  const label = Buffer.from(`${build} ${process.version} ${process.platform} ${process.arch}\n`);
  let cachedData: Buffer | undefined;
  try {
    const contents = read(join(folder, `${name}.cache`));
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
