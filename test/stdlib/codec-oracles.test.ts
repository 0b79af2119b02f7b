/** Seeded scripts of random and damaged input give the same log with each built-in module as with the C one. */

import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { describe, expect, test, type TestContext } from "vitest";
import { neap, type Options } from "../support/built.ts";
import { Workspace } from "../support/cli.ts";
import { canRun, needs } from "../support/requirements.ts";

const SEED = process.env.NEAP_SEED ?? "20270";
const work = new Workspace();

const read = (name: string): string =>
  readFileSync(new URL(`codecs/${name}.lua`, import.meta.url), "latin1");

type Oracle = (context: TestContext, source: string, args: string[]) => Promise<string> | string;

const under =
  (lua: string): Oracle =>
  (context, source, args) => {
    needs(context, `${args[2]} for ${lua}`, canRun(lua, "-e", `require "${args[2]}"`));
    const script = `ARGV = { ... } print((function() ${source} end)())`;
    return (
      work.run("sh", ["-c", '"$@" > log', "sh", lua, work.write("script.lua", script), ...args])
        .stderr || readLog()
    );
  };

const readLog = (): string => readFileSync(work.path("log"), "utf8").trimEnd();

const inRedis: Oracle = async (context, source, args) => {
  needs(context, "redis-server", canRun("redis-server", "--version"));
  const server = spawn("redis-server", ["--port", "0", "--unixsocket", "socket", "--save", ""], {
    cwd: work.folder,
  });
  const exit = once(server, "exit");
  try {
    await new Promise<void>((resolve) =>
      server.stdout.on("data", (text) => /ready to accept/i.test(String(text)) && resolve()),
    );
    const client = [
      "redis-cli",
      "-s",
      "socket",
      "--eval",
      work.write("script.lua", source),
      ",",
      ...args,
    ];
    return work.run("sh", ["-c", '"$@" > log', "sh", ...client]).stderr || readLog();
  } finally {
    server.kill();
    await exit;
  }
};

const CASES = [
  { name: "bit", script: "bits", rounds: 2000, oracle: under("lua5.4") },
  { name: "bit32", script: "bits", rounds: 2000, oracle: under("lua5.2") },
  { name: "cjson", script: "cjson", rounds: 400, oracle: under("lua5.4") },
  { name: "cjson.safe", script: "cjson", rounds: 100, oracle: under("lua5.4") },
  { name: "cmsgpack", script: "cmsgpack", rounds: 300, oracle: inRedis },
  { name: "struct", script: "struct", rounds: 1000, oracle: inRedis },
];

/** Each has the share of the rounds that it runs. */
const SETUPS: [Options, number][] = [
  [{}, 1],
  [{ floats: "wide-slots" }, 0.2],
  [{ floats: "pointers" }, 0.2],
  [{ floats: "nursery", gcStress: true, nurserySize: 4 }, 0.03],
];

describe.for(CASES)("$name", ({ name, script, rounds, oracle }) => {
  const source = read("support") + read(script);

  test.for(SETUPS)("agrees with the C module, with %j", async ([options, share], context) => {
    const args = [SEED, String(Math.round(rounds * share)), name];
    const expected = (await oracle(context, source, args)).split("\n");
    expect(expected.length).toBeGreaterThanOrEqual(Number(args[1]));
    using lua = new neap.Lua({ libs: "all", ...options });
    lua.globals.set("ARGV", args);
    const actual = (lua.run(source, { name: "script.lua" }) as string).split("\n");
    const differing = expected.flatMap((line, index) =>
      line === actual[index] ? [] : [[line, actual[index]]],
    );
    expect(differing.slice(0, 3)).toEqual([]);
  });
});
