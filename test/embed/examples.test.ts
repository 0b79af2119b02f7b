import { expect, test } from "vitest";
import { node } from "./node-process.ts";

const lines = (...each: string[]): string => `${each.join("\n")}\n`;

test("the rules server", async () => {
  expect(await node("examples/rules-server.js")).toBe(
    lines(
      `PUT typo 400 {"error":"typo:1: unexpected symbol near <eof>","line":1}`,
      `PUT bulk 201 {"installed":"bulk"}`,
      `PUT endless 201 {"installed":"endless"}`,
      `PUT greedy 201 {"installed":"greedy"}`,
      `PUT counter 201 {"installed":"counter"}`,
      `POST endless 422 {"error":"over the fuel limit"}`,
      `POST greedy 422 {"error":"over the memory limit"}`,
      `POST bulk 200 {"price":2250}`,
      `POST counter 200 {"price":1}`,
      `POST counter 200 {"price":1}`,
    ),
  );
});

test("the workflow finishes in a second process", async () => {
  expect(await node("examples/approval-workflow.js")).toBe(
    lines(
      "PUT acme 200 workflow, policy",
      "PUT acme/hotel 200 waits for manager and finance",
      "POST acme/hotel/1 200 waits for finance",
      "killed and started again",
      "PUT acme 200 workflow, policy",
      "POST acme/hotel/1 409 the job is not waiting for an answer with the id 1",
      "POST acme/hotel/2 200 38000 paid for acme.hotel",
      "fraud ok, budget ok, archive timed out",
      "manager: grace",
      "finance: alan",
      "billed: true",
    ),
  );
});

test("the asynchronous plugin", async () => {
  expect(await node("examples/async-plugin.js")).toBe(
    lines(
      "[plugin] washer\tfailed: the supplier has none",
      "[plugin] nut\tordered 100",
      "by stock: [ 'washer', 'nut', 'bolt' ]",
      "the key, as a plugin sees it: undefined",
      "stopped watching: TimeoutError",
    ),
  );
});

test("the game", async () => {
  expect(await node("examples/game.js")).toBe(
    lines(
      "hero: walks to (1, 0)",
      "wolf: bites hero, down to 5",
      "cheat: cheat:3: cannot change a view that is not writable",
      "hero: walks to (2, 0)",
      "wolf: rests",
      "cheat: cheat:4: an environment cannot change a library",
      "hero: leaves with coin, coin",
      "cheat: sees nil and nil",
      "cheat is stopped: fuel limit exceeded",
      `saved: {"hp":5,"coins":2,"quest":null,"flags":{}}`,
      `loaded: {"hp":5,"coins":3,"quest":null,"flags":{}}`,
    ),
  );
});

test("the worker pool", async () => {
  expect(await node("examples/worker-pool.js")).toBe(
    lines(
      "primes up to 1000: 168",
      "primes up to 10000: 1229",
      "primes up to 100000: 9592",
      "primes up to 1000000: 78498",
      "primes up to 1000000000: not enough memory",
    ),
  );
});

test("CommonJS can require the package, and output keeps its order with the host's", async () => {
  const program = `const lua = new (require("neap").Lua)();
    lua.run("io.write(1)"); console.log(2); lua.load("print(3)")(); console.log(4);`;
  expect(await node("--input-type=commonjs", "-e", program)).toBe("12\n3\n4\n");
});
