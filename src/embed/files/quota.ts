/**
 * What a VM has added to the host's files, which its memory limit bounds. As with the heap, an addition is
 * counted at once and never refunded. When the count reaches the limit, what is still there is weighed.
 */

import type { ByteString } from "../../../lang/bytes.ts";
import { PerStep } from "../../kernel/fuel-prices.ts";
import { MEMORY_FAULT } from "../../runtime/errors/faults.ts";
import type { Vm } from "../../runtime/vm.ts";

/** The bytes of a file, which may have several names or none. */
export interface Contents {
  /** The most that it is known to have held, holes included. */
  size: number;
  /** How much of that this VM has added. */
  added: number;
  /** How many open files have it, for as long as this VM has only read it. Until then its name counts for nothing. */
  readers?: number | undefined;
}

/** An open file, which keeps its contents after their last name has gone. */
export interface Holder {
  readonly contents: Contents;
  /** The size that its file has, or will have once what is reserved has been written. */
  extent(): number;
}

/** About what memfs takes for an entry, which has a list of the folders above it. */
const priceOfName = (path: ByteString): number => 1536 + 6 * path.length;

const MOVE_STEPS = 20;

export class Quota {
  readonly holders = new Set<Holder>();
  /** By a path with no link in it. */
  private readonly names = new Map<ByteString, Contents>();
  private count = 0;

  constructor(
    private readonly vm: Vm,
    /** Gives undefined for what is no longer there, and `known` where it cannot tell. */
    private readonly sizeAt: (path: ByteString, known: number) => number | undefined,
  ) {}

  /** Counts a file before it is made or written to. `size` is what it holds already. */
  track(path: ByteString, size: number): Contents {
    const known = this.names.get(path);
    const isCounted = known && known.readers === undefined;
    const contents = isCounted ? known : this.addName(path, known ?? { size, added: 0 });
    contents.readers = undefined;
    contents.size = Math.max(contents.size, size);
    return contents;
  }

  /** Notes a file that has been opened for reading, since the VM may yet add to it and remove it. */
  startReading(path: ByteString, size: number): Contents {
    const contents = this.names.get(path) ?? { size, added: 0, readers: 0 };
    if (contents.readers !== undefined) contents.readers++;
    this.names.set(path, contents);
    return contents;
  }

  /** `path` is where the file was when it was opened. */
  release(holder: Holder, path: ByteString): void {
    const { contents } = holder;
    this.holders.delete(holder);
    const isUnused = contents.readers !== undefined && --contents.readers === 0;
    if (isUnused && this.names.get(path) === contents) this.names.delete(path);
  }

  /** Counts a name before it is made, with so many `bytes` that come with it. */
  addName(path: ByteString, contents: Contents, bytes = 0): Contents {
    this.makeRoom(priceOfName(path) + bytes);
    this.count += priceOfName(path);
    this.names.set(path, contents);
    this.noteSize(contents, bytes);
    return contents;
  }

  /** Its contents count until the next weighing finds them without a name or a holder. */
  removeName(path: ByteString): void {
    this.names.delete(path);
  }

  /** Counts what `move` will do to the names at and below `from`. */
  rename(from: ByteString, to: ByteString, isFolder: boolean, move: () => void): void {
    if (isFolder) this.vm.frame.charge(this.names.size);
    const below = isFolder
      ? [...this.names.keys()].filter((each) => each.startsWith(`${from}/`))
      : [];
    const growth = (below.length + 1) * Math.max(priceOfName(to) - priceOfName(from), 0);
    this.vm.frame.charge(below.length * (MOVE_STEPS + Math.floor(to.length / PerStep.textBytes)));
    this.makeRoom(growth);
    move();
    this.count += growth;
    this.names.delete(to);
    for (const path of [from, ...below]) {
      const contents = this.names.get(path);
      this.names.delete(path);
      if (contents) this.names.set(to + path.slice(from.length), contents);
    }
  }

  /** Raises "not enough memory" unless `contents` may grow to `size`. */
  reserve(contents: Contents, size: number): void {
    if (size <= contents.size) return;
    // Weighing may find that the file has been cut short, and so has further to grow.
    if (this.count + size - contents.size > this.vm.allocator.limit) this.weigh();
    const growth = Math.max(size - contents.size, 0);
    if (this.count + growth > this.vm.allocator.limit) throw MEMORY_FAULT;
    this.vm.frame.charge(Math.floor(growth / PerStep.copiedBytes));
    this.noteSize(contents, size);
  }

  noteSize(contents: Contents, size: number): void {
    const growth = Math.max(size - contents.size, 0);
    contents.size += growth;
    contents.added += growth;
    this.count += growth;
  }

  private makeRoom(bytes: number): void {
    if (bytes === 0 || this.count + bytes <= this.vm.allocator.limit) return;
    this.weigh();
    if (this.count + bytes > this.vm.allocator.limit) throw MEMORY_FAULT;
  }

  private weigh(): void {
    const sizes = new Map<Contents, number>();
    let count = 0;
    for (const [path, contents] of this.names) {
      const size = this.sizeAt(path, contents.size);
      if (size === undefined) this.names.delete(path);
      else {
        sizes.set(contents, size);
        if (contents.readers === undefined) count += priceOfName(path);
      }
    }
    for (const holder of this.holders)
      sizes.set(holder.contents, Math.max(sizes.get(holder.contents) ?? 0, holder.extent()));
    for (const [contents, size] of sizes) {
      contents.size = size;
      count += contents.added = Math.min(contents.added, size);
    }
    this.count = count;
  }
}
