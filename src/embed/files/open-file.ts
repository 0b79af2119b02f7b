/**
 * Node has no `lseek`. So a descriptor counts the bytes that pass, to follow the operating system's position in the
 * file. After a seek it gives Node a position with every read and write, until it is back at the system's position.
 */

import type { Descriptor, ExitStatus, Whence } from "../../../stdlib/host.ts";
import { attempt, systemFault } from "../../../stdlib/io/errno.ts";
import type { NodeFs, Volume } from "./file-system.ts";

/** Node refuses 2 GiB or more in one call. */
const MAX_TRANSFER = 2 ** 30;

export class OpenFile implements Descriptor {
  /** The script's position. It is undefined for the end of the file, which is where every write that appends leaves it. */
  protected position: number | undefined;
  /** The operating system's position, or undefined while that is the same as the script's. */
  private systemPosition: number | undefined = undefined;

  constructor(
    private readonly volume: Pick<Volume, "fs" | "call">,
    protected readonly fd: number,
    protected readonly appends = false,
    startsAtEnd = false,
  ) {
    this.position = startsAtEnd ? undefined : 0;
  }

  read(bytes: Uint8Array, start: number, end: number): number {
    const read = (): number =>
      this.volume.fs.readSync(this.fd, bytes, start, this.reachable(end - start), this.target());
    const count = this.transfer("read", end - start, read);
    this.advance(count);
    return count;
  }

  write(bytes: Uint8Array, start: number, end: number): void {
    if (this.appends) this.position = this.systemPosition = undefined;
    for (let at = start; at < end;) {
      const length = this.reachable(Math.min(end - at, MAX_TRANSFER));
      // Node takes no offset beyond 2 GiB.
      const source = at > MAX_TRANSFER ? bytes.subarray(at) : bytes;
      const offset = source === bytes ? at : 0;
      const write = (): number =>
        this.volume.fs.writeSync(this.fd, source, offset, length, this.target());
      const count = this.transfer("write", length, write);
      if (!(count > 0)) throw systemFault("EIO");
      this.advance(count);
      at += count;
    }
  }

  seek(whence: Whence, offset: number): number {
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
    this.volume.call(() => this.volume.fs.closeSync(this.fd));
  }

  /** Makes one call that moves up to `length` bytes. */
  protected transfer(_direction: "read" | "write", _length: number, call: () => number): number {
    return this.volume.call(call);
  }

  protected stats(): InstanceType<NodeFs["Stats"]> {
    return this.volume.call(() => this.volume.fs.fstatSync(this.fd));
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

  protected size(): number {
    return this.stats().size;
  }

  protected target(): number | null {
    return this.systemPosition === undefined ? null : (this.position ?? null);
  }
}
