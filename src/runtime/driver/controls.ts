import type { Completion, Resumable } from "../frames/native.ts";
import type { Activation, InternalCall } from "../threads/activation.ts";
import type { Run } from "./run.ts";

/** How the rest of the runtime tells the driver what to do next. `Driver` describes each. */
export interface DriverControls {
  readonly run: Run;
  readonly depth: number;
  activate(steps: Resumable<Completion>, internalCall?: InternalCall): Activation;
  interrupt(internalCall: InternalCall, steps: Resumable<Completion>): Activation;
  wake(succeeded: boolean): void;
  returnSlots(count?: number): void;
  raise(fault: unknown): void;
}
