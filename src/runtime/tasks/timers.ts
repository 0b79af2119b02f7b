/** The timers of a run's tasks, in a binary heap from which any one can be removed. */

import type { Timer } from "./task.ts";

/** For this long after an event, new timers are ranked as if no time had passed. */
const BURST_MS = 20;

const isBefore = (left: Timer, right: Timer): boolean =>
  left.rank < right.rank || (left.rank === right.rank && left.serial < right.serial);

export class Timers {
  readonly heap: Timer[] = [];
  /** The moment that new timers are ranked from. */
  burstStart = -Infinity;
  private count = 0;

  get first(): Timer | undefined {
    return this.heap[0];
  }

  /**
   * A timer never fires before its time. But a pause of the collector or the compiler must not decide the order
   * of two timers, so those that are set in one burst of work are ranked by their lengths alone.
   */
  add(timer: Timer, now: number, ms: number): void {
    if (Math.abs(now - this.burstStart) > BURST_MS) this.burstStart = now;
    timer.at = now + ms;
    timer.rank = this.burstStart + ms;
    this.insert(timer);
  }

  /** For a timer whose `at` and `rank` are set. */
  insert(timer: Timer): void {
    timer.serial = this.count++;
    this.settle(timer, this.heap.length);
  }

  remove(timer: Timer): void {
    const { place } = timer;
    if (place < 0) return;
    timer.place = -1;
    const last = this.heap.pop() as Timer;
    if (last !== timer) this.settle(last, place);
  }

  /** Moves a timer up or down from a free place, to where it belongs. */
  private settle(timer: Timer, from: number): void {
    const { heap } = this;
    let place = from;
    for (let above; place > 0 && isBefore(timer, heap[(above = (place - 1) >> 1)]); place = above)
      this.put(heap[above], place);
    for (let below; place >= from && (below = 2 * place + 1) < heap.length; place = below) {
      if (below + 1 < heap.length && isBefore(heap[below + 1], heap[below])) below++;
      if (!isBefore(heap[below], timer)) break;
      this.put(heap[below], place);
    }
    this.put(timer, place);
  }

  private put(timer: Timer, place: number): void {
    this.heap[place] = timer;
    timer.place = place;
  }
}
