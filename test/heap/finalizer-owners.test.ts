import { expect, test } from "vitest";
import { Allowance } from "../../src/runtime/limits/budget.ts";
import { FinalizerOwners } from "../../src/runtime/memory/finalizer-owners.ts";

test("an owner takes one number, however many finalizers it sets, until the last is gone", () => {
  const owners = new FinalizerOwners();
  const [first, second, third] = [1, 2, 3].map((fuel) => new Allowance(fuel));
  const number = owners.add(first);
  expect(owners.add(first)).toBe(number);
  expect(owners.remove(number)).toBe(first);
  expect(owners.add(second)).not.toBe(number);
  expect(owners.remove(number)).toBe(first);
  expect(owners.add(third)).toBe(number);
  expect(owners.remove(number)).toBe(third);
});

test("a finalizer that was set under no limits has no owner", () => {
  const owners = new FinalizerOwners();
  const number = owners.add(new Allowance());
  expect([number > 0, owners.remove(number)]).toEqual([true, undefined]);
});
