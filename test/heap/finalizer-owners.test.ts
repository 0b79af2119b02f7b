import { expect, test } from "vitest";
import { Budget } from "../../src/runtime/limits/budget.ts";
import { FinalizerOwners } from "../../src/runtime/memory/finalizer-owners.ts";

test("an owner takes one number and its memory, however many finalizers it sets, until the last is gone", () => {
  const allocator = {
    externalBytes: 0,
    addExternal: (bytes) => (allocator.externalBytes += bytes),
  };
  const owners = new FinalizerOwners(allocator);
  const [first, second, third] = [1, 2, 3].map((fuel) => new Budget(fuel));
  const number = owners.add(first);
  const bytes = allocator.externalBytes;
  expect(owners.add(first)).toBe(number);
  owners.remove(number);
  expect([owners.at(number).budget, allocator.externalBytes]).toEqual([first, bytes]);
  expect(owners.add(second)).not.toBe(number);
  owners.remove(number);
  expect([owners.at(number), allocator.externalBytes]).toEqual([undefined, bytes]);
  expect(owners.add(third)).toBe(number);
});
