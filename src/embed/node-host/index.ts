/** The host on Node. This folder is the only part of the engine that touches Node. */

import type { Output, System } from "../../../stdlib/host.ts";
import { useStopwatch } from "../../runtime/stopwatch.ts";
import { hasNode } from "./node.ts";
import { openStandardStreams } from "./standard-streams.ts";
import { nodeSystem } from "./system.ts";

export { hasNode };

export interface NodeHost {
  /** Throws the Halt of `os.exit(0)` when it finds that it leads into a closed pipe. */
  readonly stdout: Output;
  readonly stderr: Output;
  readonly system: System;
  /** Flushes stdout and never throws, so it is safe outside a run. */
  readonly showOutput: () => void;
}

if (hasNode()) useStopwatch(() => process.uptime() * 1000);

let host: NodeHost | undefined;

/** The process's one host. Whatever its buffers still hold is written when the process exits. */
export function nodeHost(): NodeHost {
  if (host !== undefined) return host;
  const streams = openStandardStreams();
  const { stdout, stderr, showOutput } = streams;
  return (host = { stdout, stderr, showOutput, system: nodeSystem(streams) });
}
