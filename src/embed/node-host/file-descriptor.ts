/** A file of the system's, which may be a pipe or a terminal, and so may have to be waited for. */

import type { ExitStatus, LockKind, Whence } from "../../../stdlib/host.ts";
import { systemFault } from "../../../stdlib/io/errno.ts";
import { errorCode, toSystemFault } from "../files/file-system.ts";
import { OpenFile } from "../files/open-file.ts";
import type { FileLocks } from "./locks.ts";
import defer * as locks from "./locks.ts";
import { callNode, nodeVolume } from "./node.ts";
import { noteWait, waitGuard } from "./waiting.ts";

const FIRST_PAUSE_MS = 0.05;
const LAST_PAUSE_MS = 20;

/** Retries a read or write until it goes through: an inherited descriptor may be non-blocking. */
function persist(call: () => number, onPause?: () => void): number {
  for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(pause * 2, LAST_PAUSE_MS)) {
    try {
      return call();
    } catch (error) {
      const code = errorCode(error);
      // This is how Windows ends a pipe.
      if (code === "EOF") return 0;
      if (code !== "EAGAIN" && code !== "EINTR") throw toSystemFault(error);
    }
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
    onPause?.();
  }
}

export class FileDescriptor extends OpenFile {
  private isSeekable: boolean | undefined = undefined;
  private held: FileLocks | undefined = undefined;

  constructor(
    fd: number,
    /** Runs before each transfer, which may wait for somebody who needs our output first. */
    protected readonly beforeTransfer: () => void,
    appends = false,
    startsAtEnd = false,
  ) {
    super(nodeVolume(), fd, appends, startsAtEnd);
  }

  override seek(whence: Whence, offset: number): number {
    this.checkSeekable();
    return super.seek(whence, offset);
  }

  isTerminal(): boolean {
    // Loading node:tty takes milliseconds, which a pipe or a file need not pay.
    if (!this.stats().isCharacterDevice()) return false;
    return process.getBuiltinModule("node:tty").isatty(this.fd);
  }

  lock(kind: LockKind, start: bigint, length: bigint): void {
    callNode(() => (this.held ??= new locks.FileLocks(this.fd)).change(kind, start, length));
  }

  override close(wait: boolean): ExitStatus | undefined {
    this.held?.release();
    return super.close(wait);
  }

  protected checkSeekable(): void {
    if (!this.canSeek()) throw systemFault("ESPIPE");
  }

  protected override transfer(call: "read" | "write", length: number, once: () => number): number {
    this.beforeTransfer();
    const transfer = (): number => persist(once, call === "read" ? noteWait : undefined);
    if (!waitGuard || this.canSeek()) return transfer();
    return waitGuard({ call, fd: this.fd, length }, transfer);
  }

  private canSeek(): boolean {
    if (this.isSeekable !== undefined) return this.isSeekable;
    const stats = this.stats();
    return (this.isSeekable = !stats.isFIFO() && !stats.isSocket() && !this.isTerminal());
  }
}
