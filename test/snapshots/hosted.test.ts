import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { neap } from "../support/built.ts";
import { hostValues, OPTIONS, prepare } from "./hosted.ts";

const { Lua } = neap;
const RELEASED = readFileSync("test/released/snapshot-1-hosted.bin");

function savedNow(): Uint8Array {
  const lua = new Lua(OPTIONS);
  return lua.snapshot({ host: prepare(lua) });
}

// Restoring fails if any library function of the snapshot has lost its name.
test.each([
  ["of format 1", () => RELEASED],
  ["made now", savedNow],
])("a snapshot %s has host values, an environment and every library function", (_, bytes) => {
  const lua = Lua.restore(bytes(), { ...OPTIONS, host: hostValues });
  const source = `state.n = state.n + 1
    return price(2), (origin + new(1)):twice().x, point.y, cart.total, cart.secret, add(1), list[2], state.n, #late`;
  expect(lua.run(source, { results: "all" })).toEqual([4, 8, 5, 7, undefined, 2, 5, 2, 13]);
  expect(lua.run("return finish()")).toEqual(Array(13).fill("1 2 3 6 28 7 4 s9 -12 46"));
  expect(lua.globals.get("shared").data).toEqual(Float64Array.of(1.5));
  const env = lua.globals.get("mod", { tables: "handle" });
  const draw = new Lua().run("math.randomseed(1) return math.random(1000)");
  expect(
    lua.run("return load 'return n'(), math.random(1000), io.open, (require 'm')", {
      env,
      results: "all",
    }),
  ).toEqual([9, draw, undefined, "from the host"]);
});
