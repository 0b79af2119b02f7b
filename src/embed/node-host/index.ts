/** The host on Node. This folder is the only part of the engine that touches Node. */

import type { System } from "../../../stdlib/host.ts";
import { useStopwatch } from "../../runtime/stopwatch.ts";
import { hasNode } from "./node.ts";
import { openStandardStreams, type StandardStreams } from "./standard-streams.ts";
import defer * as systems from "./system.ts";

export { hasNode };

type NodeHost = StandardStreams & { readonly system: System };

if (hasNode()) useStopwatch(() => process.uptime() * 1000);

let host: NodeHost | undefined;

/** The process's one host. Whatever its buffers still hold is written when the process exits. */
export function nodeHost(): NodeHost {
  if (host !== undefined) return host;
  const streams = openStandardStreams();
  let system: System | undefined;
  return (host = {
    ...streams,
    get system(): System {
      return (system ??= systems.nodeSystem(streams));
    },
  });
}
