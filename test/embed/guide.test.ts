import { readFileSync } from "node:fs";
import { transformSync } from "esbuild";
import { expect, test } from "vitest";
import { node } from "./node-process.ts";

const GUIDE = readFileSync(new URL("../../docs/embedding.md", import.meta.url), "utf8");
const SAMPLES = [...GUIDE.matchAll(/^```[jt]s\n(.*?)^```/gms)].map(([, code]) => code);

test.each(SAMPLES)("sample %# of the guide prints what its comments say", async (sample) => {
  const expected = [...sample.matchAll(/console\.log\(.*\); \/\/ (.*)/g)].map(
    ([, line]) => `${line}\n`,
  );
  const { code } = transformSync(sample, { loader: "ts" });
  expect(await node("--input-type=module", "-e", code)).toBe(expected.join(""));
});
