import { fromBytes, toBytes } from "../../lang/bytes.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";

/** The part of a frame that needs no VM: memory, the meters, and strings as results. */
export class MeteredFrame {
  readonly bytes: Uint8Array;
  readonly pushed: string[] = [];
  steps = 0;
  largestCharge = 0;
  fuel = Infinity;
  memory = Infinity;

  constructor(content = "") {
    this.bytes = toBytes(content);
  }

  get frame(): Frame {
    return this as unknown as Frame;
  }

  charge(steps: number): void {
    this.steps += steps;
    this.largestCharge = Math.max(this.largestCharge, steps);
    if (this.steps > this.fuel) throw new Error("out of fuel");
  }

  checkMemory(bytes: number): void {
    if (bytes > this.memory) throw new Error("not enough memory");
  }

  pushBytes(source: Uint8Array, start: number, end: number): number {
    return this.pushed.push(fromBytes(source, start, end));
  }

  pushFilled(length: number, fill: (bytes: Uint8Array, start: number) => void): number {
    const bytes = new Uint8Array(length);
    fill(bytes, 0);
    return this.pushBytes(bytes, 0, length);
  }
}
