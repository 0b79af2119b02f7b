import type { StreamName } from "./node-streams.ts";

/** `neap debug` needs the process's standard streams for itself, and sets this before it runs a script. */
export const redirection: {
  /** What scripts and their commands get in place of the descriptors 0, 1 and 2. */
  descriptors: readonly number[];
  /** Takes what scripts write themselves. */
  write?: (stream: StreamName, bytes: Uint8Array) => void;
} = { descriptors: [0, 1, 2] };
