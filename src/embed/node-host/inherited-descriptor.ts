/** A standard stream. Other processes share its position, so a seek has to move the operating system's position too. */

import type { Whence } from "../../../stdlib/host.ts";
import { systemFault } from "../../../stdlib/io/errno.ts";
import { FileDescriptor } from "./file-descriptor.ts";
import { callNode } from "./node.ts";

const WHENCE = { set: 0, cur: 1, end: 2 };

export class InheritedDescriptor extends FileDescriptor {
  override seek(whence: Whence, offset: number): number {
    this.checkSeekable();
    if (!Number.isSafeInteger(offset)) throw systemFault("EINVAL");
    const { calls, memory } = callNode(systemInterface);
    if (calls.fd_seek(this.fd, BigInt(offset), WHENCE[whence], 0) !== 0)
      throw systemFault("EINVAL");
    return (this.position = Number(new DataView(memory.buffer).getBigUint64(0, true)));
  }
}

/** Node's only way to `lseek` is through its WASI, which here gets the standard streams and no folder. */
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

function systemInterface(): SystemInterface {
  if (opened) return opened;
  const wasi = new (loadQuietly().WASI)({ version: "preview1" });
  const memory = new WebAssembly.Memory({ initial: 1, maximum: 1 });
  wasi.initialize({ exports: { memory } });
  return (opened = { calls: wasi.wasiImport as SystemInterface["calls"], memory });
}
