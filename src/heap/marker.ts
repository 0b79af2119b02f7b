/**
 * The mark phase: finds everything that a set of roots can reach, a limited amount at a time and without
 * recursion. The kernel scans ordinary objects (`kernel/marking.ts`), and hands back whatever is large,
 * weak, or known only to JavaScript.
 */

import { WORD } from "../value/layout.ts";
import { Memory } from "../value/memory.ts";
import { Shape, Table } from "./objects.ts";
import { Pages } from "./pages.ts";
import {
  MARKING,
  Marking,
  OBJECT_WORK,
  GRAY_STACK_BYTES,
  PIECE_BYTES,
  RESCANNED,
  Weak,
} from "./statics.ts";
import { type WeakKernel, WeakTables } from "./weak-tables.ts";

export interface MarkingKernel extends WeakKernel {
  markKeys(keys: number, values: number, bytes: number): void;
  markFramesBelow(thread: number): number;
  markChangedFrames(thread: number, isFlushing: number): void;
  clearDeadFields(start: number, end: number): void;
  drainMarked(): void;
  sweepInterned(start: number, end: number): number;
  sweepHints(): void;
}

/** What the marker has to ask of the layers above it. */
export interface MarkerClient {
  readonly kernel: MarkingKernel;
  readonly lacksEphemerons?: boolean;
  /** The addresses that a loaded function's code refers to. */
  referencesOf(routine: number): readonly number[];
}

/**
 * The rest of the scan of a large object. It stays safe if the object gets new storage meanwhile, because the old is
 * not freed before marking ends.
 */
interface Task {
  readonly object: number;
  /** Does a piece, and answers whether that was the last. */
  advance(): boolean;
}

/** The most work that a step is given, since the kernel counts it in an i32. */
const MOST_WORK = 1 << 30;
const WORK = (MARKING + Marking.work) >> 2;

export class Marker {
  readonly weak: WeakTables;
  /** The room in the large tables with weak keys that have been found. */
  weakKeyBytes = 0;
  /** The overflow of the kernel's gray stack. */
  private spilled: Int32Array[] = [];
  private tasks: Task[] = [];
  /** Weak tables are scanned last, when most of what they hold has been marked. */
  private weakTasks: Task[] = [];
  /**
   * The long runs of slots that have had a task, each as its address plus its `Weak` bits. A run is scanned only once,
   * and the write barrier covers later stores. Scanning it again whenever its table changes could keep marking from
   * ending.
   */
  private readonly runsBegun = new Set<number>();

  constructor(
    private readonly memory: Memory,
    pages: Pages,
    private readonly client: MarkerClient,
  ) {
    this.weak = new WeakTables(memory, pages, client);
  }

  /** The work that the step in progress has left, in slots scanned. Below zero the step has to stop. */
  get work(): number {
    return this.memory.i32[WORK];
  }

  set work(slots: number) {
    this.memory.i32[WORK] = Math.min(slots, MOST_WORK);
  }

  reset(): void {
    this.spilled = [];
    this.weakKeyBytes = 0;
    this.tasks = [];
    this.weakTasks = [];
    if (this.runsBegun.size > 0) this.runsBegun.clear();
    this.weak.reset();
  }

  /** Null and static addresses are harmless: their pages have no kind, and are never swept. */
  mark(address: number): void {
    this.client.kernel.markObject(address);
  }

  /** Queues objects for `drain` to mark, a group at a time. */
  markInTurn(groups: Iterable<readonly number[]>): void {
    const iterator = groups[Symbol.iterator]();
    const advance = (): boolean => {
      const next = iterator.next();
      if (!next.done) this.markAll(next.value, OBJECT_WORK / 2);
      return next.done === true;
    };
    this.tasks.push({ object: 0, advance });
  }

  /** When marking is over, zeroes those of these fields that hold the address of an unmarked object. */
  clearDeadFields(fields: readonly number[]): void {
    // The gray stack is empty, so its memory can carry the list to the kernel.
    const start = this.memory.get(MARKING, Marking.gray);
    const room = GRAY_STACK_BYTES / 4;
    for (let from = 0; from < fields.length; from += room) {
      const part = fields.length > room ? fields.slice(from, from + room) : fields;
      this.memory.i32.set(part, start >> 2);
      this.client.kernel.clearDeadFields(start, start + 4 * part.length);
    }
  }

  /** Marks what the marked objects can reach. Answers false if the work ran out first. */
  drain(): boolean {
    const { memory } = this;
    for (;;) {
      this.client.kernel.drainMarked();
      if (this.work < 0) return false;
      const more = this.spilled.pop();
      if (more) {
        const start = memory.get(MARKING, Marking.gray);
        memory.i32.set(more, start >> 2);
        memory.set(MARKING, Marking.grayTop, start + more.byteLength);
        continue;
      }
      const tasks = this.tasks.length > 0 ? this.tasks : this.weakTasks;
      const task = tasks.pop();
      if (!task) return true;
      if (!task.advance()) tasks.push(task);
    }
  }

  /** For the verifier: the marked objects whose scan is not over. */
  unfinished(): Set<number> {
    const { memory } = this;
    const [start, end] = [Marking.gray, Marking.grayTop].map(
      (field) => memory.get(MARKING, field) >> 2,
    );
    const gray = [memory.i32.subarray(start, end), ...this.spilled].flatMap((run) =>
      Array.from(run, (address) => address & ~RESCANNED),
    );
    return new Set([...gray, ...[...this.tasks, ...this.weakTasks].map(({ object }) => object)]);
  }

  /** Takes the upper half of the kernel's gray stack, which is full. */
  spill(): void {
    const { memory } = this;
    const top = memory.get(MARKING, Marking.grayTop);
    const middle = top - GRAY_STACK_BYTES / 2;
    this.spilled.push(memory.i32.slice(middle >> 2, top >> 2));
    memory.set(MARKING, Marking.grayTop, middle);
  }

  scanRoutine(routine: number): void {
    this.markAll(this.client.referencesOf(routine), OBJECT_WORK);
  }

  deferSlots(table: number, start: number, end: number): void {
    const { kernel } = this.client;
    if (!this.needsTask(start, end - start)) return;
    this.tasks.push(
      inPieces(table, end - start, (from, to) => kernel.markSlots(start + from, start + to)),
    );
  }

  deferKeys(table: number): void {
    const { kernel } = this.client;
    const { keys, values, used } = partsOf(this.memory, table);
    if (!this.needsTask(keys, used)) return;
    this.tasks.push(
      inPieces(table, used, (from, to) => kernel.markKeys(keys + from, values + from, to - from)),
    );
  }

  deferFrames(thread: number): void {
    this.tasks.push({
      object: thread,
      advance: () => this.client.kernel.markFramesBelow(thread) !== 0,
    });
  }

  /** For a table whose metatable has `__mode`. If the table is weak, this queues its scan and returns true. */
  deferIfWeak(table: number): boolean {
    const { weak, weakTasks } = this;
    const weakness = weak.weaknessOf(table);
    if (!weakness) return false;
    const { keys, values, used, array, arrayBytes } = partsOf(this.memory, table);
    if (this.needsTask(array + weakness, arrayBytes))
      weakTasks.push(
        inPieces(table, arrayBytes, (from, to) => {
          weak.scanItems(array + from, array + to, weakness);
          this.work -= (to - from) / WORD;
        }),
      );
    if (!this.needsTask(values + weakness, used)) return true;
    // A key, a value and two buckets take three times the room of the value.
    if (weakness & Weak.keys && used > PIECE_BYTES)
      this.weakKeyBytes += 3 * this.memory.get(table, Table.valueRoom);
    weakTasks.push(
      inPieces(table, used, (from, to) => {
        const waiting = weak.scanEntries(keys + from, values + from, to - from, weakness);
        this.work -= (2 * (to - from)) / WORD + OBJECT_WORK * waiting;
      }),
    );
    return true;
  }

  private markAll(addresses: readonly number[], price: number): void {
    const { kernel } = this.client;
    for (let index = 0; index < addresses.length; index++) kernel.markObject(addresses[index]);
    this.work -= price * addresses.length;
  }

  private needsTask(run: number, bytes: number): boolean {
    if (bytes <= PIECE_BYTES) return bytes > 0;
    if (this.runsBegun.has(run)) return false;
    this.runsBegun.add(run);
    return true;
  }
}

function inPieces(object: number, bytes: number, visit: (from: number, to: number) => void): Task {
  let from = 0;
  const advance = (): boolean => {
    visit(from, Math.min(from + PIECE_BYTES, bytes));
    return (from += PIECE_BYTES) >= bytes;
  };
  return { object, advance };
}

function partsOf(
  memory: Memory,
  table: number,
): Record<"keys" | "values" | "used" | "array" | "arrayBytes", number> {
  const shape = memory.get(table, Table.shape);
  return {
    keys: shape + Shape.SIZE,
    values: memory.get(table, Table.values),
    used: memory.get(shape, Shape.used),
    array: memory.get(table, Table.array),
    arrayBytes: memory.get(table, Table.arraySize) * WORD,
  };
}
