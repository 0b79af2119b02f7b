import { existsSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { Lua } from "../../src/index.ts";
import { calendarDay, dayNumber, isoWeek } from "../../stdlib/os/calendar.ts";
import {
  type ClockReading,
  fromClockReading,
  GREENWICH,
  type TimeZone,
  toLocalTime,
} from "../../stdlib/os/local-time.ts";
import { convert } from "../../stdlib/os/strftime.ts";
import { parseZoneFile } from "../../stdlib/os/zone-file.ts";
import { parseZoneRule } from "../../stdlib/os/zone-rule.ts";

const BERLIN_FILE = "/usr/share/zoneinfo/Europe/Berlin";
const newYork = parseZoneRule("EST5EDT,M3.2.0,M11.1.0")!;

function show(letters: string, time: number | bigint, zone: TimeZone = GREENWICH): string {
  const local = toLocalTime(BigInt(time), zone)!;
  return [...letters].map((letter) => convert("", letter, local)).join("|");
}

function reading(fields: Partial<ClockReading>): ClockReading {
  const midnight = { hour: 0, minute: 0, second: 0, isDst: undefined };
  return { year: 2021, month: 1, day: 1, ...midnight, ...fields };
}

describe("calendar", () => {
  test("agrees with Date", () => {
    fc.assert(
      fc.property(fc.integer({ min: -1e8, max: 1e8 }), (days) => {
        const date = new Date(days * 86400_000);
        const { year, month, day, weekday } = calendarDay(days);
        expect([year, month - 1, day, weekday]).toEqual([
          date.getUTCFullYear(),
          date.getUTCMonth(),
          date.getUTCDate(),
          date.getUTCDay(),
        ]);
        expect(dayNumber(year, month, day)).toBe(days);
      }),
    );
  });

  test("gives the days around New Year to the right ISO week", () => {
    expect(isoWeek(calendarDay(dayNumber(2021, 1, 3)))).toEqual({ year: 2020, week: 53 });
    expect(isoWeek(calendarDay(dayNumber(2024, 12, 30)))).toEqual({ year: 2025, week: 1 });
  });

  test("ends with the last year that fits C's int", () => {
    expect(show("FT", 67768036191676799n)).toBe("2147485547-12-31|23:59:59");
    expect(toLocalTime(67768036191676800n, GREENWICH)).toBeUndefined();
  });
});

describe("strftime", () => {
  test.each([
    ["aAbBh", "Fri|Friday|Feb|February|Feb"],
    ["cxX", "Fri Feb 13 23:31:30 2009|02/13/09|23:31:30"],
    ["CyYgG", "20|09|2009|09|2009"],
    ["dejmDF", "13|13|044|02|02/13/09|2009-02-13"],
    ["HIMSprRT", "23|11|31|30|PM|11:31:30 PM|23:31|23:31:30"],
    ["uwUVW", "5|5|06|07|06"],
    ["zZnt%", "+0000|GMT|\n|\t|%"],
  ])("%s", (letters, text) => expect(show(letters, 1234567890)).toBe(text));

  test("takes only C99's modifiers", () => {
    const time = toLocalTime(0n, GREENWICH)!;
    const texts = ["EY", "Oe", "Ed", "OY", "E", "", "s"].map((text) => {
      const [first = "", second] = text;
      return second ? convert(first, second, time) : convert("", first, time);
    });
    expect(texts).toEqual(["1970", " 1", ...Array<undefined>(5).fill(undefined)]);
  });
});

describe("time zones", () => {
  test("a rule changes the clocks on the second", () => {
    expect(show("TZz", 1615705199, newYork)).toBe("01:59:59|EST|-0500");
    expect(show("TZz", 1615705200, newYork)).toBe("03:00:00|EDT|-0400");
  });

  test("a rule may have a southern summer, or a numeric name", () => {
    const sydney = parseZoneRule("AEST-10AEDT,M10.1.0,M4.1.0/3")!;
    expect([show("Z", 1610000000, sydney), show("Z", 1625000000, sydney)]).toEqual([
      "AEDT",
      "AEST",
    ]);
    expect(show("TZ", 0, parseZoneRule("<+0330>-3:30"))).toBe("03:30:00|+0330");
    expect(parseZoneRule("Europe/Berlin")).toBeUndefined();
  });

  test.each([
    ["fields out of range", { month: 14, day: 0, second: -1 }, 1643605199n],
    ["a skipped time", { month: 3, day: 14, hour: 2, minute: 30 }, 1615707000n],
    ["a repeated time, first", { month: 11, day: 7, hour: 1, isDst: true }, 1636261200n],
    ["a repeated time, second", { month: 11, day: 7, hour: 1, isDst: false }, 1636264800n],
    ["summer time in winter", { isDst: true }, 1609473600n],
  ])("reads %s", (_, fields, time) => {
    expect(fromClockReading(reading(fields), newYork)).toBe(time);
  });

  test.runIf(existsSync(BERLIN_FILE))("a zone file covers the past and the future", () => {
    const bytes = readFileSync(BERLIN_FILE);
    const berlin = parseZoneFile(bytes);
    expect(show("FTZ", 1625097600, berlin)).toBe("2021-07-01|02:00:00|CEST");
    expect(show("FTZ", 173404800, berlin)).toBe("1975-07-01|01:00:00|CET");
    expect(show("FTZ", 4118083200, berlin)).toBe("2100-07-01|02:00:00|CEST");
    expect(parseZoneFile(bytes.subarray(0, 200))).toBeUndefined();
  });
});

test("each run, and each os.time of a table, sees the TZ of the moment", () => {
  const setZone = (zone: string): void => void vi.stubEnv("TZ", zone);
  const lua = new Lua({ libs: "all" });
  lua.globals.set("setZone", setZone);
  try {
    setZone("AAA-1");
    expect(lua.run("return os.date('%H %Z', 0)")).toBe("01 AAA");
    setZone("BBB-2");
    expect(lua.run("return os.date('%H %Z', 0)")).toBe("02 BBB");
    const hour = lua.run("return function() return os.date('%H', 0) end") as () => string;
    const hours = ["DDD-4", "EEE-5"].map((zone) => (setZone(zone), hour()));
    expect(hours).toEqual(["04", "05"]);
    const script = "os.date() setZone('CCC-3') return os.time({ year = 1970, month = 1, day = 1 })";
    expect(lua.run(script)).toBe(9 * 3600);
  } finally {
    vi.unstubAllEnvs();
    lua.close();
  }
});
