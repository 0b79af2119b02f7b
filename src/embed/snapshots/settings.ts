/** What scripts have set in a VM that is no value: how it collects, and whether it warns. */

import { stateOfLibraries, streamsOf } from "../../../stdlib/library.ts";
import { Vm } from "../../runtime/vm.ts";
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
  for (const number of [
    pacer.pause,
    pacer.stepMultiplier,
    Math.log2(pacer.stepBytes),
    pacer.generationalGrowth,
  ])
    out.count(number);
}

export function readSettings(
  input: ByteReader,
  { allocator, compiler, frame }: Vm,
): { hadModules: boolean } {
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
