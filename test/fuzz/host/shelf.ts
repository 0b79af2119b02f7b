/** Steps in which one script leaves an object or a view with the host, and another takes it from there. */

import type { Choices } from "./choices.ts";
import type { Actions, Scope } from "./model.ts";
import { noteHandedOver, receiveBare, viewOf } from "./rights.ts";
import { inScope } from "./vms.ts";
import type { World } from "./world.ts";

const SLOTS = ["a", "b"];

function leaveOnShelf(world: World, choices: Choices): void {
  const [slot, way] = [choices.pick(SLOTS), choices.below(5)];
  const { scope, held } = world.pickHeld(choices, "object", "view") ?? {};
  if (!scope || !held) return;
  const object = held.kind === "view" ? held.data : held.subject.object;
  const shelve = (value: unknown): void => void (world.shelf[slot] = value as object);
  world.call(shelve, `(value) => void (shelf.${slot} = value)`);
  const { name } = held;
  if (way === 0) {
    const shelf = viewOf(world, scope.vm, world.shelf, true);
    if (world.run(scope, `(...).${slot} = ${name}`, { args: [shelf] }).error) return;
  } else if (way < 3) world.evaluate(scope, `(...)(${name})`, { args: [shelve] });
  else {
    const result = world.evaluate(scope, way === 3 ? `return ${name}` : `return { ${name} }`);
    world.log.push(`shelf.${slot} = result${way === 3 ? "" : "[0]"};`);
    shelve(way === 3 ? result : (result as unknown[] | undefined)?.[0]);
  }
  world.check(world.shelf[slot] === object, "value", "a userdata came back as another object");
  noteHandedOver(world, held);
}

function takeFromShelf(world: World, scope: Scope, choices: Choices): void {
  const [slot, writable] = [choices.pick(Object.keys(world.shelf)), choices.percent(75)];
  const data = world.shelf[slot];
  if (!data) return;
  const [shelf, expression] = [viewOf(world, scope.vm, world.shelf, writable), `(...).${slot}`];
  const subject = world.subjectOf(data);
  world.tally.add("objects passed from script to script");
  if (subject) return receiveBare(world, scope, choices, subject, [expression, shelf, !writable]);
  const [name, { origin }] = [world.newName("v"), choices];
  world.evaluate(scope, `${name} = ${expression}`, { args: [shelf] });
  const isWritable = writable && world.handedOver.get(data)!;
  scope.variables.push({ origin, name, kind: "view", data, isWritable, isExact: false });
}

/** A script stores one object in a member of another. */
function link(world: World, choices: Choices): void {
  const { scope, held: owner } = world.pickHeld(choices, "object") ?? {};
  const held = choices.among(scope?.variables.filter(({ kind }) => kind === "object") ?? []);
  if (!scope || !owner || held?.kind !== "object" || held.subject === owner.subject) return;
  if (world.run(scope, `${owner.name}.link = ${held.name}`).error) return;
  const hasLanded = owner.subject.object.link === held.subject.object;
  world.check(hasLanded, "write", "an object stored in a member was lost");
  world.check(owner.rights.write.includes("link"), "readOnly", "a read-only member was changed");
  noteHandedOver(world, held);
}

function followLink(world: World, choices: Choices): void {
  const { scope, held } = world.pickHeld(choices, "object") ?? {};
  const subject = world.subjectOf(held?.subject.object.link);
  if (!scope || !subject || !held?.isExact || !held.rights.read.includes("link")) return;
  world.tally.add("objects passed from script to script");
  const isReadOnly = !held.rights.write.includes("link");
  receiveBare(world, scope, choices, subject, [`${held.name}.link`, undefined, isReadOnly]);
}

export const SHELF_ACTIONS: Actions = [
  [8, leaveOnShelf],
  [8, inScope(takeFromShelf)],
  [4, link],
  [4, followLink],
];
