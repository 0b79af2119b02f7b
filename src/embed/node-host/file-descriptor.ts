/**
 * Node has no `lseek`. So a descriptor counts the bytes that pass, to follow the operating system's position in the
 * file. After a seek it gives Node a position with every read and write, until it is back at the system's position.
 */

import type { Descriptor, ExitStatus, Whence } from "../../../stdlib/host.ts";
import { attempt, systemFault } from "../../../stdlib/io/errno.ts";
import { callNode, errorCode, fs, toSystemFault } from "./node.ts";
import { noteWait, waitGuard } from "./waiting.ts";

const FIRST_PAUSE_MS = 0.05;
const LAST_PAUSE_MS = 20;
/** Node refuses 2 GiB or more in one call. */
const MAX_TRANSFER = 2 ** 30;

/** Retries a read or write until it goes through: an inherited descriptor may be non-blocking. */
function transfer(call: () => number, onPause?: () => void): number {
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

export class FileDescriptor implements Descriptor {
  /** The script's position. It is undefined for the end of the file, which is where every write that appends leaves it. */
  protected position: number | undefined;
  /** The operating system's position, or undefined while that is the same as the script's. */
  private systemPosition: number | undefined = undefined;
  private isSeekable: boolean | undefined = undefined;

  constructor(
    protected readonly fd: number,
    /** Runs before each transfer, which may wait for somebody who needs our output first. */
    protected readonly beforeTransfer: () => void,
    private readonly appends = false,
    startsAtEnd = false,
  ) {
    this.position = startsAtEnd ? undefined : 0;
  }

  read(bytes: Uint8Array, start: number, end: number): number {
    this.beforeTransfer();
    const read = (): number =>
      fs().readSync(this.fd, bytes, start, this.reachable(end - start), this.target());
    const count = this.guarded("read", end - start, () => transfer(read, noteWait));
    this.advance(count);
    return count;
  }

  write(bytes: Uint8Array, start: number, end: number): void {
    this.beforeTransfer();
    if (this.appends) this.position = this.systemPosition = undefined;
    for (let at = start; at < end;) {
      const length = this.reachable(Math.min(end - at, MAX_TRANSFER));
      // Node takes no offset beyond 2 GiB.
      const source = at > MAX_TRANSFER ? bytes.subarray(at) : bytes;
      const offset = source === bytes ? at : 0;
      const write = (): number => fs().writeSync(this.fd, source, offset, length, this.target());
      const count = this.guarded("write", length, () => transfer(write));
      this.advance(count);
      at += count;
    }
  }

  seek(whence: Whence, offset: number): number {
    this.checkSeekable();
    const current = this.position ?? this.size();
    const position = offset + (whence === "set" ? 0 : whence === "cur" ? current : this.size());
    if (position < 0 || !Number.isSafeInteger(position)) throw systemFault("EINVAL");
    this.systemPosition ??= current;
    this.position = position;
    this.advance(0);
    return position;
  }

  remaining(): number {
    const size = attempt(() => this.size());
    return typeof size === "number" ? Math.max(0, size - (this.position ?? size)) : 0;
  }

  close(wait: boolean): ExitStatus | undefined;
  close(): undefined {
    callNode(() => fs().closeSync(this.fd));
  }

  isTerminal(): boolean {
    // Loading node:tty takes milliseconds, which a pipe or a file need not pay.
    if (!callNode(() => fs().fstatSync(this.fd)).isCharacterDevice()) return false;
    return process.getBuiltinModule("node:tty").isatty(this.fd);
  }

  protected checkSeekable(): void {
    if (!(this.isSeekable ??= this.canSeek())) throw systemFault("ESPIPE");
  }

  private guarded(call: "read" | "write", length: number, transfer: () => number): number {
    if (!waitGuard || (this.isSeekable ??= this.canSeek())) return transfer();
    return waitGuard({ call, fd: this.fd, length }, transfer);
  }

  /** Cuts a transfer short at the operating system's position. The rest of the transfer then moves that position along. */
  private reachable(length: number): number {
    const distance = (this.systemPosition ?? 0) - (this.position ?? 0);
    return distance > 0 ? Math.min(length, distance) : length;
  }

  private advance(count: number): void {
    if (this.position !== undefined) this.position += count;
    if (this.position === this.systemPosition) this.systemPosition = undefined;
  }

  private canSeek(): boolean {
    const stats = callNode(() => fs().fstatSync(this.fd));
    return !stats.isFIFO() && !stats.isSocket() && !this.isTerminal();
  }

  private size(): number {
    return callNode(() => fs().fstatSync(this.fd)).size;
  }

  private target(): number | null {
    return this.systemPosition === undefined ? null : (this.position ?? null);
  }
}
