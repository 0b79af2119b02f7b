/** A fork copies only the memory in use, and a restore reserves some ahead. Either may get what a closed VM left. */

import { describe, expect, test } from "vitest";
import { SPARES } from "../../src/runtime/kernel-instance.ts";
import { neap } from "../support/built.ts";

const { Lua, LuaLimitError, LuaSnapshotError } = neap;
const MIB = 1 << 20;

test.each(["staged", "wide-slots"])(
  "a fork in %s keeps the last survivor of a page, whatever its size",
  (floats) => {
    const lua = new Lua({ floats });
    lua.run(`
      function make(n)
        local list = {}
        for i = 1, n do list[i] = i * 1e100 end
        return { ("%d,"):format(n):rep(n), list }
      end
      kept = {}
      for n = 1, 700, 7 do kept[n] = make(n) make(n) end
      collectgarbage()`);
    const dirty = new Lua({ floats });
    dirty.run(`local text = ("\\xff"):rep(4 << 20)`);
    dirty.close();

    const wrong = lua.fork().run(`
      local wrong = 0
      for n, old in pairs(kept) do
        local new = make(n)
        if old[1] ~= new[1] or table.concat(old[2]) ~= table.concat(new[2]) then wrong = wrong + 1 end
        kept[n] = new
      end
      return wrong`);
    expect(wrong).toBe(0);
  },
);

describe("a snapshot whose heap is larger than a spare memory", () => {
  const length = SPARES.bytes / 2 + MIB;
  const lua = new Lua();
  lua.run(`text = ("x"):rep(${length})`);
  const snapshot = lua.snapshot();

  test("is restored again in the memory of its last copy, and forked from there", () => {
    for (let turn = 0; turn < 2; turn++) {
      const copy = Lua.restore(snapshot);
      const fork = copy.fork();
      expect(fork.run("return #text, changed", { results: "all" })).toEqual([length, undefined]);
      copy.run("changed = true");
      fork.close();
      copy.close();
    }
  });

  test("is held to the memory limit, though more may have been reserved", () => {
    expect(() => Lua.restore(snapshot, { limits: { memory: 4 * MIB } })).toThrow(LuaLimitError);
    const copy = Lua.restore(snapshot, { limits: { memory: 2 * length } });
    expect(copy.run("return select(2, pcall(function() return text .. '!' end))")).toBe(
      "not enough memory",
    );
  });

  test.each(["staged", "wide-slots"])("is refused in %s if it is only zeros", (floats) => {
    // Twice this is more than a VM can hold. Untouched, it takes no real memory.
    expect(() => Lua.restore(new Uint8Array(1200 * MIB), { floats })).toThrow(LuaSnapshotError);
  });
});
