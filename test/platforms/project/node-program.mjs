import { deepStrictEqual, strictEqual } from "node:assert";
import { createRequire } from "node:module";
import * as neap from "neap";
import { exercise, exerciseCompiler, EXPECTED, EXPECTED_OF_COMPILER } from "./exercise.cjs";

const required = createRequire(import.meta.url)("neap");
for (const name of Object.keys(neap)) strictEqual(required[name], neap[name]);
deepStrictEqual(await exercise(neap), EXPECTED);
deepStrictEqual(await exerciseCompiler(neap), EXPECTED_OF_COMPILER);
console.log(`ran on ${parseInt(process.versions.node)}`);
