import { expect, test } from "vitest";
import { parseOptions, type Options } from "../../src/cli/options.ts";
import { Failure } from "../../src/cli/output.ts";

test.for<[string, Partial<Options>]>([
  ["--max-memory 64M", { maxMemory: 64 << 20 }],
  ["--max-memory=1.5g", { maxMemory: 3 << 29 }],
  ["--max-memory 512KiB", { maxMemory: 512 << 10 }],
  ["--max-memory 1000000", { maxMemory: 1e6 }],
  ["--timeout 2s", { timeoutMs: 2000 }],
  ["--timeout 0.5", { timeoutMs: 500 }],
  ["--timeout 20ms", { timeoutMs: 20 }],
  ["--floats self1+nursery --nursery-size 4", { floats: "staged", nurserySize: 4 }],
  ["--tier compiled a.lua --sandbox", { tier: "compiled", scriptIndex: 2, sandbox: false }],
  ["-E - -i", { scriptIndex: 1, readsStdin: true, interactive: false }],
  ["-- -", { scriptIndex: 1, readsStdin: false }],
])("takes %s", ([line, options]) => {
  expect(parseOptions(line.split(" "))).toMatchObject(options);
});

test.for([
  ["-h", "unrecognized option '-h'"],
  ["---", "unrecognized option '---'"],
  ["-iv", "unrecognized option '-iv'"],
  ["--stats=yes", "unrecognized option '--stats=yes'"],
  ["-e", "'-e' needs argument"],
  ["-l -v", "'-l' needs argument"],
  ["--stats-json", "'--stats-json' needs argument"],
  ["--floats self9", "unknown float mode 'self9' (known: staged, "],
  ["--tier jit", "'--tier' needs auto, interpreter or compiled, not 'jit'"],
  ["--nursery-size 0", "'--nursery-size' needs a whole number from 1 to"],
  ["--max-memory 64X", "'--max-memory' needs a size such as 512K, 64M or 1G, not '64X'"],
  ["--max-memory 64", "'--max-memory' needs at least 64K, not '64'"],
  ["--timeout soon", "'--timeout' needs a time such as 500ms or 2s, not 'soon'"],
])("refuses %s", ([line, message]) => {
  const parse = (): Options => parseOptions(line.split(" "));
  expect(parse).toThrow(Failure);
  expect(parse).toThrow(message);
});
