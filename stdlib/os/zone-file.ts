/** A time zone from a file of the tz database, in the TZif format of version 2 or later. */

import { fromBytes } from "../../lang/bytes.ts";
import type { Period, TimeZone } from "./local-time.ts";
import { parseZoneRule } from "./zone-rule.ts";

const HEADER_SIZE = 44;
const COUNTS_OFFSET = 20;
const PERIOD_SIZE = 6;

/** Where the parts of a data block start, and how many entries they have. */
interface Block {
  readonly changeCount: number;
  readonly periodCount: number;
  readonly times: number;
  readonly indexes: number;
  readonly periods: number;
  readonly names: number;
  readonly namesEnd: number;
  readonly end: number;
}

function readBlock(view: DataView, header: number, timeSize: number): Block {
  const [utFlags, standardFlags, leapCount, changeCount, periodCount, nameBytes] = Array.from(
    { length: 6 },
    (_, index) => view.getUint32(header + COUNTS_OFFSET + 4 * index),
  );
  const times = header + HEADER_SIZE;
  const indexes = times + changeCount * timeSize;
  const periods = indexes + changeCount;
  const names = periods + periodCount * PERIOD_SIZE;
  const namesEnd = names + nameBytes;
  const end = namesEnd + leapCount * (timeSize + 4) + standardFlags + utFlags;
  return { changeCount, periodCount, times, indexes, periods, names, namesEnd, end };
}

export function parseZoneFile(bytes: Uint8Array): TimeZone | undefined {
  if (bytes.length < HEADER_SIZE || fromBytes(bytes, 0, 4) !== "TZif") return undefined;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  // The first block has the same data with 32-bit times.
  const header = readBlock(view, 0, 4).end;
  if (header + HEADER_SIZE > bytes.length) return undefined;
  const block = readBlock(view, header, 8);
  if (block.end > bytes.length || block.periodCount === 0) return undefined;

  const names = fromBytes(bytes, block.names, block.namesEnd);
  const periods = Array.from({ length: block.periodCount }, (_, index): Period => {
    const at = block.periods + index * PERIOD_SIZE;
    const [name] = names.slice(bytes[at + 5]).split("\0");
    return { offset: view.getInt32(at), isDst: bytes[at + 4] !== 0, name };
  });
  const times = Array.from({ length: block.changeCount }, (_, index) =>
    Number(view.getBigInt64(block.times + index * 8)),
  );
  const indexes = bytes.slice(block.indexes, block.periods);
  if (indexes.some((index) => index >= periods.length)) return undefined;
  const futureRule = parseZoneRule(fromBytes(bytes, block.end).trim());

  return (time) => {
    const last = times.findLastIndex((change) => change <= time);
    if (last === times.length - 1 && futureRule !== undefined) return futureRule(time);
    return periods[last < 0 ? 0 : indexes[last]];
  };
}
