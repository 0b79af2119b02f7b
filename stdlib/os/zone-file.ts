/** A time zone from a file of the tz database, in the TZif format of version 2 or later. */

import { fromBytes } from "../../lang/bytes.ts";
import type { Period, TimeZone } from "./local-time.ts";
import { parseZoneRule } from "./zone-rule.ts";

const HEADER_SIZE = 44;
const COUNTS_OFFSET = 20;
const PERIOD_SIZE = 6;

/** The numbers of entries in the parts of the data block whose header is at an offset. */
function countsAt(view: DataView, header: number): number[] {
  return Array.from({ length: 6 }, (_, index) =>
    view.getUint32(header + COUNTS_OFFSET + 4 * index),
  );
}

function sizeOfBlock(counts: number[], timeSize: number): number {
  const [utFlags, standardFlags, leaps, changes, periods, nameBytes] = counts;
  const timedBytes = changes * (timeSize + 1) + leaps * (timeSize + 4);
  return HEADER_SIZE + timedBytes + periods * PERIOD_SIZE + nameBytes + standardFlags + utFlags;
}

export function parseZoneFile(bytes: Uint8Array): TimeZone | undefined {
  if (bytes.length < HEADER_SIZE || fromBytes(bytes, 0, 4) !== "TZif") return undefined;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  // The first block has the same data with 32-bit times.
  const header = sizeOfBlock(countsAt(view, 0), 4);
  if (header + HEADER_SIZE > bytes.length) return undefined;
  const counts = countsAt(view, header);
  const [changeCount, periodCount, nameBytes] = counts.slice(3);
  const end = header + sizeOfBlock(counts, 8);
  if (end > bytes.length || periodCount === 0) return undefined;

  // The header is followed by the times of the changes, the index of each one's period, the periods and their names.
  const periodsAt = header + HEADER_SIZE + changeCount * (8 + 1);
  const namesAt = periodsAt + periodCount * PERIOD_SIZE;

  const names = fromBytes(bytes, namesAt, namesAt + nameBytes);
  const periods = Array.from({ length: periodCount }, (_, index): Period => {
    const at = periodsAt + index * PERIOD_SIZE;
    const [name] = names.slice(bytes[at + 5]).split("\0");
    return { offset: view.getInt32(at), isDst: bytes[at + 4] !== 0, name };
  });
  const times = Array.from({ length: changeCount }, (_, index) =>
    Number(view.getBigInt64(header + HEADER_SIZE + index * 8)),
  );
  const indexes = bytes.slice(periodsAt - changeCount, periodsAt);
  if (indexes.some((index) => index >= periods.length)) return undefined;
  const futureRule = parseZoneRule(fromBytes(bytes, end).trim());

  return (time) => {
    const last = times.findLastIndex((change) => change <= time);
    if (last === times.length - 1 && futureRule !== undefined) return futureRule(time);
    return periods[last < 0 ? 0 : indexes[last]];
  };
}
