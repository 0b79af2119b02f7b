import { expect, test } from "vitest";
import type { Profile } from "../../src/lab/profile/profiler.ts";
import { Workspace } from "../support/cli.ts";
import { runWithJson, widthOf } from "./support.ts";

const workspace = new Workspace();
const profile = runWithJson<Profile>;

const blamed = ({ lines }: Profile): Record<number, number> =>
  Object.fromEntries(lines.map(({ line, heapFloats }) => [line, heapFloats]));

test("counts computed floats by exponent and by encoding, and leaves out constants", () => {
  const source = `
    local function make(count, value) for _ = 1, count do local _ = value * 1 end end
    make(1, 0.0) make(2, 1.5) make(4, 1e6) make(8, 1e-30) make(16, 1e100) make(32, math.huge)
    print("done", ...)`;
  const { stdout, status, json } = profile(workspace, "profile", source, { args: ["--json"] });
  expect([status, json.computedFloats]).toEqual([0, 63]);
  const { zeros, bands, infinitiesAndNaNs } = json.histogram;
  const used = bands
    .filter(({ count }) => count > 0)
    .map((band) => [band.exponentBits, band.count]);
  expect([zeros, infinitiesAndNaNs]).toEqual([1, 32]);
  expect(Object.fromEntries(used)).toEqual({ "01110": 8, "01111": 2, "10000": 4, "10101": 16 });
  expect(Object.fromEntries(json.encodings.map(({ name, kept }) => [name, kept]))).toMatchObject({
    self1: 39,
    self2: 47,
    "self2-zero": 14,
    self3: 15,
    nan: 63,
    "32-bit, 1 tag": 35,
    "32-bit, 2 tags": 47,
  });
  expect(stdout).toMatch(/^done\t--json\n/);
  expect(stdout).toMatch(/^01110 +5\.9e-39 to 1\.1e-19 +8 +12\.70% +#####$/m);
  expect(widthOf(stdout)).toBeLessThanOrEqual(100);
});

test("fits each window to the most floats, and the VM then boxes exactly the rest", () => {
  const source = `local function make(count, value) for _ = 1, count do local _ = value * 1 end end
    make(40, 0x1p-500) make(30, 0x1.fp-373) make(20, 0x1p-372) make(8, 0x1p-245) make(4, 1.5) make(2, 0.0)`;
  const { json, stdout } = profile(workspace, "profile", source);
  expect(json.windows).toEqual([
    { mode: "self1@-437", encoding: "self1", move: -437, kept: 70, shared: 2 },
    { mode: "self2@-373", encoding: "self2", move: -373, kept: 98, shared: 2 },
  ]);
  expect(stdout).toMatch(/^self1@-437 +67\.31% +34 +3\.1e-151 to 1\.0e-112/m);
  const moved = profile(workspace, "profile --floats self1@-437", source).json;
  expect(moved.stats.floats.heapAllocated).toBe(104 - 70 - 2);
});

test("charges stores and flushes to their lines", () => {
  const source = `local t, x = {}, 1e-30
    for i = 1, 30 do t[i] = x * i end
    for i = 1, 20 do table.insert(t, x * i) end
    for i = 1, 1000 do x = x * 1.001 end`;
  const { json, stdout } = profile(workspace, "profile --nursery-size 100", source);
  expect(blamed(json)).toEqual({ 2: 30, 3: 20, 4: json.stats.floats.heapAllocated - 50 });
  expect(json.stats.floats.nurseryFlushes).toBe(10);
  expect(stdout).toMatch(/script\.lua:2 +for i = 1, 30 do t\[i\] = x \* i end$/m);
});

test("charges a library's result to the line that called it", () => {
  const source = `local function root(x) return math.sqrt(x) end
    root(2)
    for _ = 1, 2 do tonumber("1.5") end
    for _ = 1, 3 do pcall(math.sqrt, 2) end
    for _ = 1, 4 do string.gsub("2.5", ".+", tonumber) end
    for _ = 1, 5 do coroutine.wrap(function() local _ = math.log(2) end)() end
    for _ = 1, 6 do table.sort({ 1, 2 }, function(a, b) return a / 1 < b end) end
    for _ = 1, 7 do local _ = "1.5" + 1 end`;
  const { json } = profile(workspace, "profile --floats boxed", source);
  expect(blamed(json)).toMatchObject({ 1: 1, 3: 2, 4: 3, 5: 4, 6: 5, 7: 6 });
  expect(Object.keys(blamed(json))).toEqual(["1", "3", "4", "5", "6", "7", "8"]);
  expect(json.computedFloats).toBe(json.stats.floats.heapAllocated);
});

test.each([
  ["staged", "local _ = i"],
  ["staged", "t[i] = i / 3"],
  ["self2+nursery", "t[i] = i * 1e-30 t[-i] = i * 1e30"],
  ["self3+nursery", "t[i] = i * 1e-60 t[-i] = i * 1e60"],
  ["self1@-396+nursery", "t[i] = i * 2.0^-399"],
  ["self1@-396+nursery", "t[i] = i * 2.0^-399 t[-i] = i * 0.0"],
  ["self2@-298+nursery", "t = { i * 2.0^-401, i * 2.0^-201, i * 2.0^100 }"],
  ["staged", "local _, _ = i * 1e-100, i * 1e-60, i * 1e60, i * 1e100, i / 3"],
  ["nan+nursery", "t = { i * 1e-100, i * 1e-60, i * 1e60, i * 1e100, i / 3 }"],
])("recommends %s for: %s", (mode, body) => {
  const { stdout } = profile(workspace, "profile", `local t = {} for i = 1, 100 do ${body} end`);
  expect(stdout).toContain(`Recommended: --floats ${mode}.`);
  const note = "the default, so there is nothing to change: staged is short for self1+nursery";
  expect(stdout.replace(/\s+/g, " ").includes(note)).toBe(mode === "staged");
});

test.each([
  ['error("stop")', 1, "neap: script.lua:1: stop\n"],
  ["while true do end", 3, "neap: time limit exceeded\n"],
  ["os.exit(0)", 0, ""],
])("shows the profile so far after %s", (ending, status, stderr) => {
  const result = profile(workspace, "profile --timeout 300ms", `x = #arg / 2 ${ending}`);
  expect(result).toMatchObject({ status, stderr, json: { computedFloats: 1 } });
});
