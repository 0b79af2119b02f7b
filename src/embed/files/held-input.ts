/** The option `stdin`. A VM shares one with its forks, as processes share a pipe. */

import { type Descriptor, NEEDS_INPUT } from "../../../stdlib/host.ts";
import { NO_INPUT } from "../../../stdlib/io/surroundings.ts";
import { Steps } from "../../kernel/fuel-prices.ts";
import { HostFault } from "../../runtime/errors/faults.ts";
import type { Frame, Resumable } from "../../runtime/frames/native.ts";
import { vmOf } from "../../runtime/vm.ts";
import { wrongType } from "../options.ts";
import { isPromise } from "../values/thenable.ts";

const NO_BYTES = new Uint8Array(0);

export class HeldInput implements Descriptor {
  readonly write = NO_INPUT.write;
  readonly seek = NO_INPUT.seek;
  readonly close = NO_INPUT.close;
  /** What is left of the last piece. */
  private piece: Uint8Array = NO_BYTES;
  /** The first half of a character that the last piece has ended in. */
  private half = "";
  /** Whether the next read finds the end. The one after that asks the host again. */
  private isAtEnd = false;
  /** Runs that read at the same time wait for the same piece, and it outlasts a run that is stopped. */
  private awaited: Promise<void> | undefined = undefined;

  constructor(private readonly next: () => unknown) {}

  read(bytes: Uint8Array, start: number, end: number): number {
    const count = Math.min(this.piece.length, end - start);
    if (count === 0 && !this.isAtEnd) throw NEEDS_INPUT;
    if (count === 0) this.isAtEnd = false;
    bytes.set(this.piece.subarray(0, count), start);
    this.piece = count < this.piece.length ? this.piece.subarray(count) : NO_BYTES;
    return count;
  }

  *refill(frame: Frame): Resumable<void> {
    frame.charge(Steps.systemCall);
    if (frame.isTurnOver) return void (yield frame.endTurn());
    try {
      this.awaited ??= this.ask();
    } catch (error) {
      throw new HostFault(error);
    }
    if (!this.awaited) return vmOf(frame).meter.checkClock();
    let fault: HostFault | undefined;
    yield frame.wait(this.awaited.catch((error: unknown) => (fault = new HostFault(error))));
    if (fault) throw fault;
  }

  private ask(): Promise<void> | undefined {
    const { next } = this;
    const answer = next();
    if (!isPromise(answer)) return void this.accept(answer);
    return Promise.resolve(answer)
      .then((piece) => this.accept(piece))
      .finally(() => (this.awaited = undefined));
  }

  private accept(piece: unknown): void {
    if (ArrayBuffer.isView(piece)) {
      this.piece = new Uint8Array(piece.buffer, piece.byteOffset, piece.byteLength);
    } else if (typeof piece === "string") {
      const text = this.half + piece;
      this.half = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : "";
      this.piece = new TextEncoder().encode(text.slice(0, text.length - this.half.length));
    } else if (piece === undefined || piece === null) this.isAtEnd = true;
    else throw wrongType("the result of options.stdin", "a string or a Uint8Array", piece);
  }
}
