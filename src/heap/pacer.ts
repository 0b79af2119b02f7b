/**
 * When a collection starts, when it takes its next step, and how much a step does. All of it goes by what
 * has been allocated and never by a clock, so a program collects at the same points in every run.
 */

/** The least that the heap grows between collections. Collecting a small heap more often costs more than it saves. */
const MIN_GROWTH = 4 << 20;
/** Besides doubling, the heap may grow by twice its live size again, up to this much. So little memory is cheap. */
const MAX_BONUS = 16 << 20;
/**
 * Until a collection, dead short strings crowd the table of interned ones out of the processor's cache.
 * So they also start one, after this many bytes and some more for each object to be marked.
 */
const SHORT_STRINGS = { bytes: 768 << 10, bytesPerObject: 48 } as const;
/**
 * Copying long strings fills a small heap so fast that collecting it takes longer than the copies. So after each cycle
 * in which long strings were over `share` of all allocation, the heap may grow by `earned` more, up to `most`. It
 * grows gradually so that a short program never touches that memory.
 */
const LONG_STRINGS = {
  share: 7 / 8,
  earned: 256 << 10,
  most: 8 << 20,
} as const;
/** Whatever a script sets, the heap grows by this much between collections, so that the program gets on. */
const LEAST_SET_GROWTH = { bytes: 64 << 10, share: 1 / 32 } as const;
const DEFAULT_PAUSE = 200;
const KILOBYTE = 1024;
/** Near a memory limit, or a size that a script has set, a step may do this many times its usual work. */
const MAX_SPEED_UP = 4;

export class Pacer {
  /** A collection starts when the heap is this percentage of what survived the last. */
  pause = DEFAULT_PAUSE;
  /** Whether a script has set the pause. Until then the heap has more room, which is faster. */
  isPauseSet = false;
  /** In the generational mode, the percentage by which the heap grows between collections. */
  generationalGrowth = 100;
  /** The objects that are marked for each kilobyte allocated. */
  stepMultiplier = 100;
  /** The allocation between two steps. */
  stepBytes = 128 * KILOBYTE;
  /**
   * Whether a script has asked for the generational mode, and how many bytes its `collectgarbage("step")` calls have
   * paid towards a whole collection.
   */
  isGenerational = false;
  savedUp = 0;
  /** How many bytes may be allocated before the next step, and how many of them may be short strings. */
  credit: number = MIN_GROWTH;
  shortStringCredit: number = SHORT_STRINGS.bytes;
  /** The bytes of long strings made since the last marking ended, and the extra growth that `LONG_STRINGS` allows. */
  longStringBytes = 0;
  private longStringRoom = 0;
  /** How many bytes a whole cycle is expected to allocate, and how many the collection in progress has seen allocated. */
  private expected = MIN_GROWTH;
  private allocated = 0;
  private speedUp = 1;

  constructor(readonly isIncremental: boolean) {}

  get isDue(): boolean {
    return this.credit < 0 || this.shortStringCredit < 0;
  }

  /** The objects to mark for so much allocation. */
  workFor(bytes: number): number {
    return Math.ceil((Math.max(this.stepMultiplier, 1) * bytes) / KILOBYTE);
  }

  beginCycle(usedBytes: number): void {
    // Growth while the collector was stopped must not count as falling behind.
    this.expected = Math.max(this.expected, usedBytes / 2);
    this.allocated = 0;
    this.credit = this.stepBytes;
    this.shortStringCredit = Infinity;
  }

  /** How many objects the step that is due has to mark. A large allocation is paid off over several steps. */
  takeStep(): number {
    this.credit = Math.min(this.credit + this.stepBytes, this.stepBytes);
    // A collection that falls far behind has to catch up, whatever the pauses.
    const overrun = (this.allocated += this.stepBytes) - Math.min(this.credit, 0);
    return this.workFor(this.stepBytes) * this.speedUp * 4 ** Math.floor(overrun / this.expected);
  }

  /** `allocatedBytes` is all that has been handed out since the marking before. */
  endMarking(allocatedBytes: number): void {
    const { share, earned, most } = LONG_STRINGS;
    const isEarned = this.longStringBytes > share * allocatedBytes;
    this.longStringRoom = isEarned ? Math.min(this.longStringRoom + earned, most) : 0;
    this.longStringBytes = 0;
  }

  /** Decides when the next collection starts. `room` is what the memory limit leaves beside the survivors. */
  plan(liveBytes: number, liveObjects: number, room: number, internedBytes: number): void {
    const bonus = Math.min(2 * liveBytes, MAX_BONUS);
    const least = MIN_GROWTH + Math.min(this.longStringRoom, Math.max(room, 0) / 4);
    this.expected = Math.max(liveBytes + bonus, least);
    if (this.isGenerational || this.isPauseSet || this.pause !== DEFAULT_PAUSE)
      this.planAsSet(liveBytes, internedBytes);
    else {
      this.credit = this.expected;
      this.shortStringCredit = SHORT_STRINGS.bytes + SHORT_STRINGS.bytesPerObject * liveObjects;
      this.speedUp = 1;
    }
    if (!this.isIncremental || liveObjects < this.workFor(this.stepBytes)) return;
    // At the limit the collection would have to be finished in one pause, so it starts in good time.
    const whileMarking = (2 * liveObjects * KILOBYTE) / this.workFor(KILOBYTE);
    this.credit = Math.min(this.credit, Math.max(room - whileMarking, room / 4));
    const needed = whileMarking / Math.max(room - this.credit, 1);
    this.speedUp = Math.min(Math.max(needed, this.speedUp), MAX_SPEED_UP);
  }

  /** A script that sets a size for the heap gets that size, at the cost of time. */
  private planAsSet(liveBytes: number, internedBytes: number): void {
    const percent = this.isGenerational ? 100 + this.generationalGrowth : this.pause;
    // The table of interned strings keeps the room that dead ones took, and what was allocated during
    // the last collection may have survived it only for being new.
    const survivors = Math.max(liveBytes - internedBytes, 0);
    const settled = Math.max(survivors - this.allocated, survivors / 2);
    const { bytes, share } = LEAST_SET_GROWTH;
    this.credit = Math.max((settled * percent) / 100 - liveBytes, bytes, share * liveBytes);
    this.shortStringCredit = Infinity;
    // The heap goes on growing until the collection ends.
    this.speedUp = MAX_SPEED_UP;
  }
}
