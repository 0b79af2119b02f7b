/** Node's only way to `lseek` is its WASI, which here has the standard streams and no folder. */

interface SystemInterface {
  readonly calls: {
    /** Stores the new position at `address`, and returns 0 or an error number. */
    fd_seek(fd: number, offset: bigint, whence: number, address: number): number;
  };
  readonly memory: WebAssembly.Memory;
}

let opened: SystemInterface | undefined;

/** Loading the module warns that it is experimental, which would land in the script's stderr. */
function loadQuietly(): typeof import("node:wasi") {
  const { emitWarning } = process;
  process.emitWarning = () => {};
  try {
    return process.getBuiltinModule("node:wasi");
  } finally {
    process.emitWarning = emitWarning;
  }
}

export function systemInterface(): SystemInterface {
  if (opened) return opened;
  const wasi = new (loadQuietly().WASI)({ version: "preview1" });
  const memory = new WebAssembly.Memory({ initial: 1, maximum: 1 });
  wasi.initialize({ exports: { memory } });
  return (opened = { calls: wasi.wasiImport as SystemInterface["calls"], memory });
}
