import { describe, expect, test } from "vitest";
import { Interned, LuaString, Shape, Table, Thread } from "../../src/heap/objects.ts";
import { Link, LinkFlag } from "../../src/heap/stack.ts";
import { STATICS_END, StateIndex } from "../../src/heap/statics.ts";
import type { Vm } from "../../src/runtime/vm.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import { Subject } from "../fuzz/subject.ts";

const SETUP = `
  list, record, dictionary = {1, 2, 3}, {name = "some text"}, {[0.5] = 1, [true] = 2}
  thread = coroutine.create(function(x) local tiny = x * 1e-30 coroutine.yield() end)
  coroutine.resume(thread, 2)`;

interface Heap extends Pick<Vm, "memory" | "frame" | "garbage" | "nursery"> {
  /** The address of a global's value. */
  at(name: string): number;
  /** The slots of `list[1]`, and of the suspended coroutine's `tiny`. */
  item: number;
  tiny: number;
}

function verifyAfter(damage: (heap: Heap) => void, mode = "staged"): void {
  const subject = new Subject({ mode, tier: "interpreter" });
  const { memory, frame, garbage, nursery } = subject.vm;
  subject.run(SETUP, 1000);
  const at = (name: string): number => {
    const address = frame.objectAt(frame.rawGetField(frame.pushGlobals(), name));
    frame.top = 0;
    return address;
  };
  const item = memory.get(at("list"), Table.array);
  const tiny = memory.get(at("thread"), Thread.stack) + 3 * WORD;
  expect(memory.kindAt(tiny)).toBe(Kind.registerFloat);
  damage({ memory, frame, garbage, nursery, at, item, tiny });
  subject.verify();
}

test.each(["staged", "wide-stack"])("a sound heap passes in mode %s", (mode) => {
  expect(() => verifyAfter(() => {}, mode)).not.toThrow();
});

describe("the verifier finds", () => {
  test.each<[string, (heap: Heap) => void]>([
    ["an fp register outside a stack", ({ memory, item, tiny }) => memory.copyWord(tiny, item)],
    [
      "an fp register that is not in use",
      ({ memory, tiny }) => memory.setReference(tiny, Kind.registerFloat, STATICS_END + 1600),
    ],
    [
      "an fp register in a clean frame",
      ({ memory, at }) => {
        const link = memory.get(at("thread"), Thread.frame);
        memory.set(link, Link.returnTo, memory.get(link, Link.returnTo) | LinkFlag.cleanBelow);
      },
    ],
    [
      "no live object",
      ({ memory, at, item }) => memory.setReference(item, Kind.table, at("record") + WORD),
    ],
    [
      "no live object",
      ({ memory, frame, garbage, item }) => {
        const dead = frame.objectAt(frame.pushTable());
        frame.top = 0;
        garbage.collect();
        memory.setReference(item, Kind.table, dead);
      },
    ],
    [
      "an object of another kind",
      ({ memory, at, item }) => memory.setReference(item, Kind.string, at("record")),
    ],
    ["a word that is no Lua value", ({ memory, item }) => memory.setReference(item, Kind.none, 0)],
    ["larger than its cell", ({ memory, at }) => memory.set(at("list"), Table.arraySize, 4)],
    [
      "larger than its cell",
      ({ memory, at }) => {
        const text = memory.addressAt(memory.get(at("record"), Table.values));
        memory.set(text, LuaString.length, 30);
      },
    ],
    [
      "buckets do not match its keys",
      ({ memory, at }) => memory.set(memory.get(at("dictionary"), Table.shape), Shape.used, WORD),
    ],
    [
      "summary does not match its keys",
      ({ memory, at }) => memory.set(memory.get(at("record"), Table.shape), Shape.events, 1),
    ],
    [
      "a link out of place",
      ({ memory, at }) =>
        memory.set(at("thread"), Thread.top, memory.get(at("thread"), Thread.frame)),
    ],
    [
      "interned string that no probe reaches",
      ({ memory }) => {
        let entry = memory.i32[StateIndex.interned];
        while (memory.get(entry, Interned.string) === 0) entry += Interned.SIZE;
        memory.set(entry, Interned.hash, memory.get(entry, Interned.hash) + 64 * Interned.SIZE);
      },
    ],
  ])("%s", (problem, damage) => {
    expect(() => verifyAfter(damage)).toThrow(problem);
  });

  test("another slot's fp register in a wide stack", () => {
    const share = ({ memory, tiny }: Heap): void => memory.copyWord(tiny, tiny - WORD);
    expect(() => verifyAfter(share, "wide-stack")).toThrow("another slot's fp register");
  });
});

test("a cell that a verified collection frees is poisoned", () => {
  const subject = new Subject({ mode: "staged", tier: "interpreter" });
  const { memory, frame } = subject.vm;
  const dead = frame.objectAt(frame.pushTable());
  frame.top = 0;
  subject.verify();
  expect(memory.get(dead, Table.shape)).toBeGreaterThan(memory.size);
});
