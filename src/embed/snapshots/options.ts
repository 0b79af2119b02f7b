/** The options that a snapshot has, so that a restored VM is no looser, and converts alike, unless the host says otherwise. */

import { platform } from "../../runtime/limits/platform.ts";
import { MIN_MEMORY } from "../options.ts";
import { overridden, tighterThan } from "../runs/call-limits.ts";
import type { Limits, LuaOptions } from "../types.ts";
import { damaged } from "./format.ts";
import type { ByteReader, ByteWriter } from "./streams.ts";

export function writeLimits(out: ByteWriter, limits: Limits | undefined): void {
  const { memory, time, cpu, fuel } = limits ?? {};
  for (const limit of [memory, time, cpu, fuel]) out.float(limit ?? Infinity);
}

/** Gives only those that are finite. Format 1 has none. */
export function readLimits(input: ByteReader): Limits | undefined {
  if (input.version === 1) return undefined;
  const [memory, time, cpu, fuel] = [MIN_MEMORY, 0, 0, 0].map((least) => {
    const limit = input.float();
    if (!(limit >= least)) throw damaged("a limit is out of range");
    return limit;
  });
  return tighterThan(undefined, { memory, time, cpu, fuel });
}

/** The bytes may be forged, so they can only tighten what the options would give without them. */
export function limitsOnRestoring(
  saved: Limits | undefined,
  options: LuaOptions,
): Limits | undefined {
  const memory = options.libs === "all" ? platform.trustedMemory : platform.defaultMemory;
  return overridden(tighterThan({ memory }, saved), options.limits);
}

type Conversions = Pick<LuaOptions, "json" | "strings">;
const Flag = { json: 1, bytes: 2 } as const;

export function writeConversions(out: ByteWriter, { json, strings }: Conversions): void {
  out.byte((json ? Flag.json : 0) | (strings === "bytes" ? Flag.bytes : 0));
}

export function readConversions(input: ByteReader): Conversions {
  const flags = input.version > 1 ? input.byte() : 0;
  return { json: (flags & Flag.json) !== 0, strings: flags & Flag.bytes ? "bytes" : "text" };
}
