/** A profile in the format of Chrome's DevTools. */

import type { CpuProfile, CpuProfileNode } from "../types.ts";
import type { CallNode } from "./call-tree.ts";
import { linesOf, type Profile } from "./profile.ts";

/** In microseconds. */
const SPACING = 100;
const MOST_SAMPLES = 100_000;

function describe(
  { id, callee, children }: CallNode,
  scripts: Map<string, number>,
): CpuProfileNode {
  const { name, kind, source, line, column } = callee;
  if (!scripts.has(source)) scripts.set(source, scripts.size);
  return {
    id,
    callFrame: {
      functionName: name,
      scriptId: `${scripts.get(source)}`,
      url: kind === "host" ? "(host)" : source,
      lineNumber: line - 1,
      columnNumber: column,
    },
    hitCount: 0,
    children: [...children.values()].map((child) => child.id),
  };
}

function addTick(node: CpuProfileNode, line: number): void {
  const ticks = (node.positionTicks ??= []);
  const known = ticks.find((each) => each.line === line);
  if (known) known.ticks++;
  else ticks.push({ line, ticks: 1 });
}

/** Some viewers count samples and others add up their times, so the shares are sampled again, evenly. */
export function toCpuProfile(profile: Profile, startedAtMs: number): CpuProfile {
  const scripts = new Map([["", 0]]);
  const nodes = profile.tree.nodes.map((node) => describe(node, scripts));
  const spacing = Math.max(SPACING, Math.ceil((1000 * profile.totalMs) / MOST_SAMPLES));
  const samples: number[] = [];
  // Each sample is at a random moment of its period, so that none falls in step with the shares.
  let [passed, next] = [0, Math.random()];
  for (const share of profile.shares()) {
    const node = nodes[share.node.id - 1];
    for (const [line, ms] of linesOf(share)) {
      passed += (1000 * ms) / spacing;
      for (; next < passed; next = samples.length + Math.random()) {
        samples.push(node.id);
        node.hitCount++;
        if (share.node.callee.kind === "lua" && line > 0) addTick(node, line);
      }
    }
  }
  const startTime = Math.round(1000 * startedAtMs);
  const endTime = startTime + spacing * samples.length;
  return { nodes, startTime, endTime, samples, timeDeltas: samples.map(() => spacing) };
}
