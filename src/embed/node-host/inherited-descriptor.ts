/** A standard stream. It may start anywhere in its file, and other processes may move it. */

import { attempt } from "../../../stdlib/io/errno.ts";
import { FileDescriptor } from "./file-descriptor.ts";
import { callNode, fs } from "./node.ts";

const DRAINED_AT_ONCE = 1 << 16;

export class InheritedDescriptor extends FileDescriptor {
  protected override findPosition(): void {
    const info = attempt(() =>
      callNode(() => fs().readFileSync(`/proc/self/fdinfo/${this.fd}`, "latin1")),
    );
    const [, position, flags] =
      (typeof info === "string" && /^pos:\s*(\d+)\s+flags:\s*(\d+)/.exec(info)) || [];
    if (position === undefined) return this.deducePosition();
    this.position = Number(position);
    this.appends = (parseInt(flags, 8) & fs().constants.O_APPEND) !== 0;
  }

  /** Only Linux tells. Elsewhere output is taken to be at the end, and input is read there to find out. */
  private deducePosition(): void {
    const size = this.size();
    const scratch = new Uint8Array(DRAINED_AT_ONCE);
    let left = 0;
    for (let count = this.fd === 0 ? 1 : 0; count > 0 && left < size; left += count) {
      count = callNode(() => fs().readSync(this.fd, scratch, 0, scratch.length, null));
    }
    this.position = Math.max(size - left, 0);
    if (left > 0) this.kernelPosition = size;
  }
}
