/** The command line among other processes, and on machines that hold something back. */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { NEAP, printed, ROOT, Workspace } from "../support/cli.ts";

const work = new Workspace();

test.for([
  [
    `io.write("abc") io.stdout:seek("cur", -3) io.write("X") io.stdout:seek("end")`,
    ">",
    "HEADER\nXbcEND\n",
  ],
  [`io.write(io.stdout:seek())`, ">", "HEADER\n7END\n"],
  [`io.write("ab") io.stdout:seek("cur", -1) io.write("XYZ")`, ">", "HEADER\naXYZEND\n"],
  [
    `io.write("ab") io.flush() os.execute("printf cd") io.write(io.stdout:seek())`,
    ">",
    "HEADER\nabcd11END\n",
  ],
  [
    `io.write("ab") io.stdout:seek("set") io.write("c") io.write(io.stdout:seek())`,
    ">>",
    "HEADER\nabc10END\n",
  ],
])("stdout need not start at 0: %s", ([source, redirection, expected]) => {
  work.write("s.lua", source);
  expect(
    work.shell(`rm -f out; (echo HEADER; neap s.lua; echo END) ${redirection} out; cat out`),
  ).toEqual(printed(expected));
});

test("stdin need not start at 0", () => {
  work.write("in", "first\nsecond\nthird\n");
  work.write(
    "s.lua",
    `local at = io.stdin:seek() print(at, io.read()) io.stdin:seek("set", at) print(io.read(), io.read())`,
  );
  expect(work.shell("(read line; neap s.lua) < in")).toEqual(printed("6\tsecond\nsecond\tthird\n"));
});

test("other processes see a seek, and go on from where the script stopped reading", () => {
  work.write("in", "first\nsecond\nthird\n");
  work.write(
    "s.lua",
    `io.read "a" io.stdin:seek("set", 13) os.execute "cat" io.stdin:seek "set" io.read()`,
  );
  expect(work.shell("(neap s.lua; cat) < in")).toEqual(printed("third\nsecond\nthird\n"));
  work.write("s.lua", `io.write "abc" io.stdout:seek("set", 1) os.execute "printf X"`);
  expect(work.shell("neap s.lua > out; cat out")).toEqual(printed("aXc"));
});

test.runIf(process.platform === "linux")(
  "a lack of address space is named, with a remedy that works",
  () => {
    const { stderr, status } = work.shell("ulimit -v 4000000; neap -e 'print(1)'");
    expect([stderr, status]).toEqual([
      expect.stringMatching(/^neap: no address space .*--disable-wasm-trap-handler\n$/),
      1,
    ]);
    const remedy = "ulimit -v 4000000; NODE_OPTIONS=--disable-wasm-trap-handler neap -e 'print(1)'";
    expect(work.shell(remedy)).toEqual(printed("1\n"));
  },
);

test("a Node that is too old is not admitted, and is told so", () => {
  const { engines } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  expect(engines.node).toBe("^20.19.0 || >=22.3.0");
  const older = work.write("older.cjs", "delete process.getBuiltinModule");
  const { stderr, status } = work.run(process.execPath, ["-r", `./${older}`, NEAP, "-v"]);
  expect([stderr, status]).toEqual([expect.stringMatching(/^neap: Node .* is too old/), 1]);
});
