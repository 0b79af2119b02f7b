import { expect, test } from "vitest";
import { ChunkCache, type ChunkStore } from "../../lang/cache.ts";
import { deserialize, serialize } from "../../lang/serialize.ts";
import { compiled } from "./helpers.ts";

const SOURCE = `local c <close> = {x = 1, y = 1.0, 1 << 63, 1e999, "\\0\\255", true, nil}
for _ in c do f(function(...) return c, {a = 0.1, b = -3} end) end`;

function workOf(cache: ChunkCache): number {
  let total = 0;
  cache.compile(SOURCE, { tick: (work) => (total += work) });
  return total;
}

test("a prototype survives serializing, at any alignment", () => {
  const prototype = compiled(SOURCE);
  const shifted = Buffer.concat([Buffer.of(0), serialize(prototype)]).subarray(1);
  expect(deserialize(shifted)).toEqual(prototype);
});

test("equal source is compiled once", () => {
  const cache = new ChunkCache();
  expect(cache.compile(SOURCE)).toBe(cache.compile(SOURCE));
  expect(cache.compile("return 2").constants).toEqual([2n]);
});

test("a miss, a hit and a hit in the store all cost the same", () => {
  const saved = new Map<string, Uint8Array>();
  let writes = 0;
  const store: ChunkStore = {
    get: (source) => (saved.has(source) ? deserialize(saved.get(source)!) : undefined),
    set: (source, _, prototype) => {
      writes++;
      saved.set(source, serialize(prototype));
    },
  };
  const cache = new ChunkCache({ store });
  const work = workOf(cache);
  expect(work).toBeGreaterThan(0);
  expect([workOf(cache), workOf(new ChunkCache({ store })), writes]).toEqual([work, work, 1]);
});

test("the least recently used chunk goes first", () => {
  const cache = new ChunkCache({ maxBytes: 20_000 });
  const [used, idle] = [cache.compile("return 'used'"), cache.compile("return 'idle'")];
  for (let n = 0; n < 100; n++) {
    cache.compile(`return ${n}`);
    expect(cache.compile("return 'used'")).toBe(used);
  }
  expect(cache.compile("return 'idle'")).not.toBe(idle);
});
