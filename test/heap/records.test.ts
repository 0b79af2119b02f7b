/** Holds the declarations of `heap/objects.ts` against the code that has to know every field. */

import { describe, expect, test } from "vitest";
import { Lua } from "../../src/embed/lua.ts";
import { handleOf } from "../../src/embed/values/handle.ts";
import * as objects from "../../src/heap/objects.ts";
import { WORD } from "../../src/value/layout.ts";
import { SOURCE_FILES } from "../support/source-files.ts";

/** Between them, the objects in `samples` have to give every field that is saved something other than 0. */
const SCRIPT = `
  local function upvalue() return upvalue end
  local list = {1, 2, 3, nil}
  local failed = coroutine.create(function() error({}) end)
  coroutine.resume(failed)
  local waiting = coroutine.create(function()
    local closable <close> = setmetatable({}, {__close = function() end})
    pcall(coroutine.yield)
  end)
  coroutine.resume(waiting)
  samples = {
    list, {[0.5] = 1, [7] = 2, [("long"):rep(20)] = 3}, {x = 1},
    setmetatable({}, {__gc = function() end}), {__index = list},
    upvalue, print, failed, waiting, require("neap.array").new("f64", 3),
  }
  return #list`;

/** The fields that a snapshot leaves out, or that may come back different. */
const NOT_RESTORED: Record<string, string[]> = {
  Table: [],
  // A position to start `next` from, which is only a short cut.
  Shape: ["firstInUse"],
  // An index into a list of the VM's own.
  Closure: ["native"],
  Cell: [],
  // A function is compiled anew from its source, and starts cold.
  Routine: Object.keys(objects.Routine.FIELDS),
  // Indexes into lists of the VM's own.
  Userdata: ["id", "finalizerOwner"],
  Thread: [
    // The stack is built anew, frame by frame.
    ...["stackSize", "frame", "pc", "top", "closableLimit"],
    // These are 0 in a VM that is at rest, in a coroutine that can be saved.
    ...["resumer", "nonYieldableCalls", "unscanned", "nextDirty"],
    // These matter only until it is next resumed, or to compiled code.
    ...["depth", "untracedSteps", "reentry", "reentryCodeId"],
  ],
};

type Layout = typeof objects.Table;
const RECORDS = Object.entries(objects as object).filter(([, each]) =>
  Object.values(objects.RECORDS).includes(each),
) as [string, Layout][];

/** What each sample of a record has in a field. Of a reference, only whether it is null counts. */
function contentsOf(lua: Lua, record: Layout, name: string): number[] {
  const { memory, allocator, frame } = handleOf(lua.globals)!.engineRef.engine.vm;
  const samples = frame.objectAt(frame.rawGetField(frame.pushGlobals(), "samples"));
  frame.top = 0;
  const items = memory.get(samples, objects.Table.array);
  const recordAt = (address: number): unknown => objects.RECORDS[allocator.pages.kindAt(address)];
  const withParts = (address: number): number[] =>
    recordAt(address) === objects.Table
      ? [address, memory.get(address, objects.Table.shape)]
      : recordAt(address) === objects.Closure && memory.get(address, objects.Closure.upvalueCount)
        ? [address, memory.get(address, objects.Closure.SIZE)]
        : [address];
  const field = record.FIELDS[name as "arraySize"] as string | { type: string };
  const offset = record[name as "arraySize"];
  const read = (address: number): number => {
    if (field === "u8") return memory.u8[address + offset];
    if (field === "u16") return memory.u16[(address + offset) >> 1];
    if (field === "i32") return memory.get(address, offset);
    if (typeof field === "string") return Number(memory.words[(address + offset) >> 3]);
    if (field.type === "value") return memory.kindAt(address + offset);
    return Number(memory.get(address, offset) !== 0);
  };
  return Array.from({ length: memory.get(samples, objects.Table.arraySize) }, (_, index) =>
    withParts(memory.addressAt(items + index * WORD)),
  )
    .flat()
    .filter((address) => recordAt(address) === record)
    .map(read);
}

const original = new Lua();
original.run(SCRIPT);
const [fork, restored] = [original.fork(), Lua.restore(original.snapshot())];

describe.each(RECORDS)("%s", (recordName, record) => {
  const names = Object.keys(record.FIELDS);

  test("reads as zeros when it is null", () => {
    expect(record.SIZE <= objects.NULL_RECORD_SIZE || recordName === "Thread").toBe(true);
  });

  test("has each field that is listed as not restored", () => {
    expect(names).toEqual(expect.arrayContaining(NOT_RESTORED[recordName]));
  });

  for (const name of names.filter((each) => !NOT_RESTORED[recordName].includes(each)))
    test(`keeps ${name} in a fork and through a snapshot`, () => {
      const contents = contentsOf(original, record, name);
      expect(contents.some(Boolean), "SCRIPT has to set it, or NOT_RESTORED list it").toBe(true);
      expect(contentsOf(fork, record, name)).toEqual(contents);
      expect(contentsOf(restored, record, name)).toEqual(contents);
    });
});

test("only the kernel's own stores call a write barrier", () => {
  const callers = [...SOURCE_FILES]
    .filter(([, text]) => /(noteStored|noteMoved|\.rescan|> rescan)\(/.test(text))
    .map(([path]) => path);
  expect(callers.sort()).toEqual([
    "src/heap/stores.ts",
    "src/kernel/barrier.ts",
    "src/kernel/guards.ts",
    "src/kernel/operand.ts",
    "src/kernel/values/numbers.ts",
    "src/kernel/values/slot-runs.ts",
  ]);
});
