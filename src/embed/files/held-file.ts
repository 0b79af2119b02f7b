/** An open file of the option `fs`. */

import type { ByteString } from "../../../lang/bytes.ts";
import type { Descriptor, OpenMode } from "../../../stdlib/host.ts";
import { attempt, systemFault } from "../../../stdlib/io/errno.ts";
import { RESIDENT_READS } from "../../../stdlib/io/read-buffer.ts";
import { Steps } from "../../kernel/fuel-prices.ts";
import type { Vm } from "../../runtime/vm.ts";
import { type Volume, withSystemFaults } from "./file-system.ts";
import { OpenFile } from "./open-file.ts";
import type { Contents, Holder, Quota } from "./quota.ts";

/** Small, so that an open file can count in the VM's memory for the most that its buffers may take. */
const TRANSFER_SIZE = 4096;

const bufferBytes = (mode: OpenMode): number =>
  TRANSFER_SIZE * (mode === "r" ? RESIDENT_READS : mode.endsWith("+") ? RESIDENT_READS + 1 : 1);

export class HeldFile extends OpenFile implements Descriptor, Holder {
  readonly transferSize = TRANSFER_SIZE;
  readonly detached: OpenFile;

  constructor(
    protected readonly vm: Vm,
    protected readonly quota: Quota,
    readonly contents: Contents,
    private readonly path: ByteString,
    volume: Volume,
    fd: number,
    private readonly mode: OpenMode,
    private readonly isFolder = false,
  ) {
    super(volume, fd, mode.startsWith("a"), mode === "a");
    this.detached = new OpenFile({ fs: volume.fs, call: withSystemFaults }, fd);
    vm.allocator.addExternal(bufferBytes(mode));
    quota.holders.add(this);
  }

  override read(bytes: Uint8Array, start: number, end: number): number {
    if (this.isFolder) throw systemFault("EISDIR");
    this.vm.frame.charge(Steps.heldTransfer);
    return super.read(bytes, start, end);
  }

  extent(): number {
    this.vm.frame.charge(Steps.heldTransfer);
    return this.knownSize();
  }

  override close(): undefined {
    this.quota.release(this, this.path);
    this.vm.allocator.addExternal(-bufferBytes(this.mode));
    super.close(false);
  }

  /** Other file systems than Node's may keep no position, or not append by themselves. */
  protected override target(): number {
    return this.position ?? this.size();
  }

  protected knownSize(): number {
    const size = attempt(() => this.size());
    return typeof size === "number" ? size : this.contents.size;
  }
}

export class WritableHeldFile extends HeldFile {
  /** Where the last bytes that were reserved end. They may still be in the buffer. */
  private reservedEnd = 0;

  reserve(count: number): void {
    this.vm.frame.charge(Steps.heldWrite);
    if (count === 0) return;
    const end = (this.appends ? this.knownSize() : this.target()) + count;
    this.quota.reserve(this.contents, end);
    this.reservedEnd = end;
  }

  override write(bytes: Uint8Array, start: number, end: number): void {
    super.write(bytes, start, end);
    // Another writer may have moved the end since the bytes were reserved.
    if (this.appends) this.quota.noteSize(this.contents, this.knownSize());
  }

  override extent(): number {
    return Math.max(super.extent(), this.reservedEnd);
  }
}
