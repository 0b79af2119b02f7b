import { expect, test } from "vitest";
import { neap } from "../support/built.ts";

/** The bits that a NaN has after each way that it can go. "!8" takes `pack` off its fast path. */
const TRIPS = `local bits, echo = ...
  local bytes, array, seen = ("<i8"):pack(tonumber(bits, 16)), require("neap.array").new("f64", 1), {}
  for _, format in ipairs { "<d", "!8<d" } do
    array[1] = format:unpack(bytes)
    for _, nan in ipairs { array[1], echo(array[1]), - -array[1] } do
      assert(math.type(nan + 1) == "float" and math.type(-nan) == "float")
      seen[("%016x"):format((("<i8"):unpack(format:pack(nan))))] = true
    end
  end
  local only = next(seen)
  return not next(seen, only) and only`;

const NANS = ["7ff8000000000123", "7ff0000000000123", "7ff1000000000010", "ffffffffffffffff"];
const PLAIN = ["7ff8000000000000", "fff8000000000000"];

test.each([
  ["staged", NANS],
  ["boxed", NANS],
  ["nun", [...NANS.slice(0, 3), PLAIN[1]]],
  ["nan", [...NANS.slice(0, 2), ...PLAIN]],
])("%s keeps every NaN that it has room for", (floats, expected) => {
  for (const tier of ["interpreter", "compiled"] as const) {
    const lua = new neap.Lua({ floats, tier });
    const echo = (value: number): number => value;
    expect(NANS.map((bits) => lua.run(TRIPS, { args: [bits, echo] }))).toEqual(expected);
  }
});

test("a float32 NaN becomes quiet and keeps its payload, and arithmetic passes a NaN on", () => {
  const source = `local nan = ("<f"):unpack(("<I4"):pack(0x7f800123))
    local function bits(x) return ("%x"):format((("<I4"):unpack(("<f"):pack(x)))) end
    return bits(nan), bits(2 % nan), bits(math.fmod(2, nan)), bits(math.log(nan))`;
  expect(new neap.Lua().run(source, { results: "all" })).toEqual(Array(4).fill("7fc00123"));
});
