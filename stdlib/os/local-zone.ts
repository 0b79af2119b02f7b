/**
 * Finding the local time zone. Date tells neither a zone's abbreviation nor whether it is on
 * daylight saving time, so where there is a tz database this reads it, as C does. */

import { type ByteString, encodeUtf8 } from "../../lang/bytes.ts";
import { type System, SystemFault } from "../host.ts";
import { attempt } from "../io/errno.ts";
import { withinDateRange } from "./calendar.ts";
import type { Period, TimeZone } from "./local-time.ts";
import defer * as zoneFiles from "./zone-file.ts";
import defer * as zoneRules from "./zone-rule.ts";

const MAX_ZONE_FILE_SIZE = 65536;

const knownZones = new WeakMap<System, { setting: ByteString | undefined; zone: TimeZone }>();
const engineNames = new Map<number, ByteString>();

function engineName(date: Date): ByteString {
  let name = engineNames.get(date.getTimezoneOffset());
  if (name === undefined) {
    const parts = new Intl.DateTimeFormat("en-US", { timeZoneName: "short" }).formatToParts(date);
    name = encodeUtf8(parts.find((part) => part.type === "timeZoneName")?.value ?? "");
    engineNames.set(date.getTimezoneOffset(), name);
  }
  return name;
}

/** The JS engine's zone. Its methods are slow, so only the offset is found in advance. */
class EnginePeriod implements Period {
  readonly offset: number;

  constructor(private readonly date: Date) {
    this.offset = 0 - Math.round(date.getTimezoneOffset() * 60);
  }

  /** A guess: the clocks are ahead of January's or of July's. */
  get isDst(): boolean {
    const inMonth = (month: number): number =>
      new Date(new Date(this.date).setUTCMonth(month)).getTimezoneOffset();
    return this.date.getTimezoneOffset() < Math.max(inMonth(0), inMonth(6));
  }

  get name(): ByteString {
    return engineName(this.date);
  }
}

const engineZone: TimeZone = (time) => new EnginePeriod(new Date(withinDateRange(time) * 1000));

function readZoneFile(system: System, path: ByteString): TimeZone | undefined {
  const bytes = new Uint8Array(MAX_ZONE_FILE_SIZE);
  const length = attempt(() => {
    const file = system.open(path, "r");
    try {
      return file.read(bytes, 0, bytes.length);
    } finally {
      file.close(false);
    }
  });
  return length instanceof SystemFault
    ? undefined
    : zoneFiles.parseZoneFile(bytes.subarray(0, length));
}

function findZone(system: System, setting: ByteString | undefined): TimeZone | undefined {
  if (setting === undefined) return readZoneFile(system, "/etc/localtime");
  const name = setting.replace(/^:/, "") || "UTC0";
  const folder = system.environmentVariable("TZDIR") || "/usr/share/zoneinfo";
  const path = name.startsWith("/") ? name : `${folder}/${name}`;
  return readZoneFile(system, path) ?? zoneRules.parseZoneRule(name);
}

/** Reads TZ anew, as C's `mktime` does.  */
export function localZone(system: System | undefined): TimeZone {
  if (system === undefined) return engineZone;
  const setting = system.environmentVariable("TZ");
  let known = knownZones.get(system);
  if (known === undefined || known.setting !== setting) {
    known = { setting, zone: findZone(system, setting) ?? engineZone };
    knownZones.set(system, known);
  }
  return known.zone;
}
