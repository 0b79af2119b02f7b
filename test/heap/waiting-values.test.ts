import { expect, test } from "vitest";
import { WaitingValues } from "../../src/heap/waiting-values.ts";

function slotsOf(waiting: WaitingValues, key: number): number[] {
  const slots: number[] = [];
  waiting.visitSlotsOf(key, (slot) => slots.push(slot));
  return slots.sort((a, b) => a - b);
}

test("finds every slot of a key, and none of a key in the same bucket", () => {
  const waiting = new WaitingValues();
  for (let index = 1; index <= 1000; index++) {
    waiting.add(index << 20, index);
    waiting.add(index << 20, -index);
  }
  expect([1, 500, 1001].map((index) => slotsOf(waiting, index << 20))).toEqual([
    [-1, 1],
    [-500, 500],
    [],
  ]);
});

test("holds more keys than a Map can", () => {
  const waiting = new WaitingValues();
  const count = 2 ** 24 + 1;
  for (let index = 1; index <= count; index++) waiting.add(16 * index, index);
  expect(slotsOf(waiting, 16 * count)).toEqual([count]);
});
