/** The parts of a snapshot that are not values: the collector's settings, warnings, limits and conversion options. */

import { stateOfLibraries, streamsOf } from "../../../stdlib/library.ts";
import { Vm } from "../../runtime/vm.ts";
import { MIN_MEMORY } from "../options.ts";
import type { PinnedModules } from "../pinned-modules.ts";
import { tighterThan } from "../runs/call-limits.ts";
import type { Limits, LuaOptions, LuaVersion } from "../types.ts";
import { damaged } from "./format.ts";
import { ByteReader, ByteWriter } from "./streams.ts";

const Flag = {
  stopped: 1,
  generational: 2,
  warns: 4,
  changedUpvalues: 8,
  hasModules: 16,
  pauseSet: 32,
} as const;
const MAX_PERCENT = 1023;
const STEP_BITS = { least: 13, most: 40 } as const;

export function writeSettings(out: ByteWriter, { allocator, compiler, frame }: Vm): void {
  const { pacer } = allocator;
  out.byte(
    (allocator.isAutomatic ? 0 : Flag.stopped) |
      (pacer.isGenerational ? Flag.generational : 0) |
      (stateOfLibraries(frame).areWarningsOn ? Flag.warns : 0) |
      (compiler.trustsUpvalues ? 0 : Flag.changedUpvalues) |
      (pacer.isPauseSet ? Flag.pauseSet : 0) |
      (streamsOf(frame).modules ? Flag.hasModules : 0),
  );
  out.count(pacer.pause);
  out.count(pacer.stepMultiplier);
  out.count(Math.log2(pacer.stepBytes));
  out.count(pacer.generationalGrowth);
}

export function readSettings(input: ByteReader, vm: Vm): { hadModules: boolean } {
  const { allocator, compiler, frame } = vm;
  const { pacer } = allocator;
  const flags = input.byte();
  allocator.isAutomatic = (flags & Flag.stopped) === 0;
  pacer.isGenerational = (flags & Flag.generational) !== 0;
  stateOfLibraries(frame).areWarningsOn = (flags & Flag.warns) !== 0;
  if (flags & Flag.changedUpvalues) compiler.distrustUpvalues();
  pacer.pause = input.count(MAX_PERCENT);
  pacer.stepMultiplier = input.count(MAX_PERCENT);
  pacer.stepBytes = 2 ** Math.max(input.count(STEP_BITS.most), STEP_BITS.least);
  pacer.isPauseSet = (flags & Flag.pauseSet) !== 0;
  if (input.version > 1) pacer.generationalGrowth = Math.max(input.count(MAX_PERCENT), 1);
  return { hadModules: (flags & Flag.hasModules) !== 0 };
}

export function writeLimits(out: ByteWriter, limits: Limits | undefined): void {
  const { memory, time, cpu, fuel } = limits ?? {};
  for (const limit of [memory, time, cpu, fuel]) out.float(limit ?? Infinity);
}

/** Returns only the limits that are finite. Format 1 has none. */
export function readLimits(input: ByteReader): Limits | undefined {
  if (input.version === 1) return undefined;
  const [memory, time, cpu, fuel] = [MIN_MEMORY, 0, 0, 0].map((least) => {
    const limit = input.float();
    if (!(limit >= least)) throw damaged("a limit is out of range");
    return limit;
  });
  return tighterThan(undefined, { memory, time, cpu, fuel });
}

type SavedOptions = Pick<LuaOptions, "json" | "strings" | "version"> & {
  readonly hasFiles: boolean;
  readonly pinned: PinnedModules | undefined;
};
const OptionFlag = { json: 1, bytes: 2, files: 4, pinned: 8 } as const;
/** The flags have the version's place in this list above them. */
const VERSIONS: readonly LuaVersion[] = ["5.4", "5.1", "5.5"];
const VERSION_SHIFT = 6;

export function writeOptions(
  out: ByteWriter,
  { json, strings, hasFiles, pinned, version = "5.4" }: SavedOptions,
): void {
  out.byte(
    (VERSIONS.indexOf(version) << VERSION_SHIFT) |
      (json ? OptionFlag.json : 0) |
      (strings === "bytes" ? OptionFlag.bytes : 0) |
      (hasFiles ? OptionFlag.files : 0) |
      (pinned ? OptionFlag.pinned : 0),
  );
  if (pinned) out.count(pinned.size);
  for (const [name, source] of pinned ?? []) {
    const bytes = typeof source === "string" ? new TextEncoder().encode(source) : source;
    out.name(name);
    out.count(bytes.length);
    out.raw(bytes);
  }
}

export function readOptions(input: ByteReader): SavedOptions {
  const flags = input.version > 1 ? input.byte() : 0;
  const version = VERSIONS.at(flags >> VERSION_SHIFT);
  if (!version) throw damaged("its version of Lua is unknown");
  const readModule = () =>
    [input.name(), input.bytes.subarray(input.take(input.count()), input.at)] as const;
  return {
    pinned: flags & OptionFlag.pinned ? new Map(input.list(readModule)) : undefined,
    version,
    json: (flags & OptionFlag.json) !== 0,
    strings: flags & OptionFlag.bytes ? "bytes" : "text",
    hasFiles: (flags & OptionFlag.files) !== 0,
  };
}
