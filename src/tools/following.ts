/** How the profiler and coverage follow a VM and its forks. Several recordings of one VM share one instrument. */

import type { Engine, Tool } from "../embed/engine.ts";

export interface Instrument<Recording> {
  readonly recordings: Set<Recording>;
  /** Gives the recordings all that it has measured so far. */
  flush(): void;
  /** Leaves the VM as it was without the instrument. */
  remove(): void;
}

export class Following<Recording> {
  private readonly leavers = new Map<Instrument<Recording>, () => void>();

  /** `instrumentOf` gives the instrument that a VM has, or else adds one. */
  constructor(
    private readonly recording: Recording,
    private readonly instrumentOf: (engine: Engine) => Instrument<Recording>,
  ) {}

  follow(engine: Engine): void {
    const instrument = this.instrumentOf(engine);
    const leave = (): void => {
      instrument.flush();
      instrument.recordings.delete(this.recording);
      if (instrument.recordings.size === 0) instrument.remove();
      engine.tools = engine.tools.filter((each) => each !== tool);
      this.leavers.delete(instrument);
    };
    const tool: Tool = { onFork: (fork) => this.follow(fork), onClose: leave };
    instrument.flush();
    instrument.recordings.add(this.recording);
    engine.tools = [...engine.tools, tool];
    this.leavers.set(instrument, leave);
  }

  flush(): void {
    for (const instrument of this.leavers.keys()) instrument.flush();
  }

  stop(): void {
    for (const leave of this.leavers.values()) leave();
  }
}
