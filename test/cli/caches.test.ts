/** The cache of compiled chunks, and V8's code cache for the command line itself. */

import {
  chmodSync,
  cpSync,
  existsSync,
  mkdirSync,
  renameSync,
  symlinkSync,
  readdirSync,
  readFileSync,
  rmSync,
} from "node:fs";
import { statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, describe, expect, test, vi } from "vitest";
import { compile } from "../../lang/compile.ts";
import { SYNTAX_54 } from "../../lang/syntax.ts";
import { DiskCache, MIN_CACHED_SOURCE, MIN_TOTAL_SOURCE } from "../../src/cli/disk-cache.ts";
import { printed, Workspace } from "../support/cli.ts";

const work = new Workspace();
const folder = work.path("cache/neap");
const cachedFiles = (): string[] =>
  existsSync(folder) ? readdirSync(folder).map((name) => join(folder, name)) : [];
const large = (source: string): string => source.padEnd(MIN_TOTAL_SOURCE);

beforeEach(() => rmSync(work.path("cache"), { recursive: true, force: true }));

describe("the command line", () => {
  work.write("large.lua", large("print(1)"));

  test("caches a large script once, and again when it changes", () => {
    expect(work.neap([work.write("edited.lua", large("print(1)"))])).toEqual(printed("1\n"));
    const [file] = cachedFiles();
    const { ino } = statSync(file);
    expect(work.neap(["edited.lua"])).toEqual(printed("1\n"));
    expect(statSync(file).ino).toBe(ino);
    expect(work.neap([work.write("edited.lua", large("print(2)"))])).toEqual(printed("2\n"));
    expect(cachedFiles()).toHaveLength(2);
  });

  test("caches nothing small or made up, and nothing when told not to", () => {
    expect(work.neap(["-e", "print(1)"])).toEqual(printed("1\n"));
    expect(work.neap(["-e", "load('print(1)' .. (' '):rep(9000))()"])).toEqual(printed("1\n"));
    const named = "load('print(1)' .. (' '):rep(9000), '@named.lua')()";
    expect(work.neap(["-e", named])).toEqual(printed("1\n"));
    expect(work.neap(["--no-cache", "large.lua"])).toEqual(printed("1\n"));
    expect(work.neap(["--sandbox", "large.lua"])).toEqual(printed("1\n"));
    expect(work.neap(["large.lua"], { env: { NEAP_NO_CACHE: "1" } })).toEqual(printed("1\n"));
    expect(cachedFiles()).toEqual([]);
  });

  test("caches small modules once they add up", () => {
    const count = MIN_TOTAL_SOURCE / MIN_CACHED_SOURCE + 1;
    for (let at = 1; at <= count; at++)
      work.write(`m${at}.lua`, `return ${at}`.padEnd(MIN_CACHED_SOURCE));
    work.neap(["-e", `for at = 1, ${count} do require("m" .. at) end`]);
    expect(cachedFiles()).toHaveLength(2);
  });

  test("keeps nothing readable of a script", () => {
    const source = large("local hunter2 = 'hunter2' -- hunter2\nprint(#hunter2)");
    expect(work.neap([work.write("secret.lua", source)])).toEqual(printed("7\n"));
    const [file] = cachedFiles();
    expect(readFileSync(file, "latin1")).not.toContain("hunter2");
    expect([statSync(folder).mode & 0o777, statSync(file).mode & 0o777]).toEqual([0o700, 0o600]);
  });

  test("removes the entries of release 0.1, which show their source, and nothing else", () => {
    for (const name of ["0123456789abcdef.chunk", "0123456789abcdef.chunk.77", "notes"])
      work.write(`cache/neap/${name}`, "source");
    work.neap(["-e", ""]);
    expect(readdirSync(folder)).toEqual(["notes"]);
  });

  test("runs when the cache cannot be written", () => {
    work.write("cache", "a file, where a folder should be");
    expect(work.neap(["large.lua"])).toEqual(printed("1\n"));
  });
});

describe("the store", () => {
  const source = large("return 1.5, 'text'");
  const open = (build = "one", maxBytes?: number): DiskCache =>
    new DiskCache(() => folder, build, maxBytes);

  test("gives a chunk back to the same build only", () => {
    open().set(source, SYNTAX_54, compile(source));
    expect(open().get(source, SYNTAX_54)).toEqual(compile(source));
    expect(open("two").get(source, SYNTAX_54)).toBeUndefined();
    expect(open().get(source, { ...SYNTAX_54, version: "5.1" })).toBeUndefined();
  });

  test.for<[string, (bytes: Buffer) => Uint8Array]>([
    ["empty", () => new Uint8Array()],
    ["cut short", (bytes) => bytes.subarray(0, -4)],
    ["changed", (bytes) => bytes.map((byte, at) => (at === bytes.length - 8 ? byte ^ 1 : byte))],
  ])("ignores a file that is %s", ([, damage]) => {
    open().set(source, SYNTAX_54, compile(source));
    const [file] = cachedFiles();
    writeFileSync(file, damage(readFileSync(file)));
    expect(open().get(source, SYNTAX_54)).toBeUndefined();
  });

  test("ignores an intact file of another source, as after a collision of names", () => {
    const other = large("return 2.5, 'text'");
    open().set(source, SYNTAX_54, compile(source));
    const [file] = cachedFiles();
    open().set(other, SYNTAX_54, compile(other));
    cpSync(
      cachedFiles().find((each) => each !== file)!,
      file,
    );
    expect(open().get(source, SYNTAX_54)).toBeUndefined();
    expect(open().get(other, SYNTAX_54)).toEqual(compile(other));
  });

  test.for<[string, (file: string) => void]>([
    ["a file that others can write", (file) => chmodSync(file, 0o666)],
    ["a folder that its group can write", () => chmodSync(folder, 0o770)],
    ["a link", (file) => (renameSync(file, `${file}.old`), symlinkSync(`${file}.old`, file))],
    ["another user's", () => vi.spyOn(process, "geteuid").mockReturnValue(process.geteuid!() + 1)],
  ])("ignores %s", ([, expose], { onTestFinished }) => {
    onTestFinished(() => void vi.restoreAllMocks());
    open().set(source, SYNTAX_54, compile(source));
    expose(cachedFiles()[0]);
    expect(open().get(source, SYNTAX_54)).toBeUndefined();
  });

  test("writes nothing to a folder that others can write", () => {
    mkdirSync(folder, { recursive: true });
    chmodSync(folder, 0o777);
    open().set(source, SYNTAX_54, compile(source));
    expect(cachedFiles()).toEqual([]);
  });

  test("drops the least recently used chunks when it is full", () => {
    const sources = ["a", "b", "c"].map((name) => large(`return ${name}`));
    for (const each of sources.slice(0, 2)) open().set(each, SYNTAX_54, compile(each));
    for (const file of cachedFiles()) utimesSync(file, 1, 1);
    const cache = open("one", 2 * statSync(cachedFiles()[0]).size);
    cache.get(sources[0], SYNTAX_54);
    cache.set(sources[2], SYNTAX_54, compile(sources[2]));
    cache.trim();
    expect(sources.map((each) => cache.get(each, SYNTAX_54) !== undefined)).toEqual([
      true,
      false,
      true,
    ]);
  });
});
