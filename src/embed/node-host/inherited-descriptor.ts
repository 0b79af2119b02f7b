/** A standard stream. Other processes share its position, so a seek has to move the kernel's. */

import type { Whence } from "../../../stdlib/host.ts";
import { systemFault } from "../../../stdlib/io/errno.ts";
import { FileDescriptor } from "./file-descriptor.ts";
import { callNode } from "./node.ts";
import { systemInterface } from "./wasi.ts";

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
