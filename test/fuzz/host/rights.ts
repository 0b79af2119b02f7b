/** Steps that show objects to scripts, pass them from one to another, and try every member. */

import type { Choices } from "./choices.ts";
import {
  type Actions,
  type Held,
  inCommon,
  type Rights,
  type Scope,
  type Subject,
  type Vm,
} from "./model.ts";
import { inScope } from "./vms.ts";
import { attempt, type World } from "./world.ts";

const TEXTS = ["name", "pin", "key"];
const FIELDS = [...TEXTS, "items"];
const MEMBERS = [...FIELDS, "link", "self"];
const ALL: Rights = { read: MEMBERS, write: MEMBERS };
const NONE: Rights = { read: [], write: [] };

/** The expression by which a script gets a value, the argument that carries it, and whether that is a read-only view. */
type WayIn = [expression: string, argument?: unknown, isReadOnly?: boolean];

const WAYS_IN: readonly ((world: World, vm: Vm, value: object) => WayIn)[] = [
  (_world, _vm, value) => ["...", value],
  (_world, _vm, value) => ["(...).list[1]", { list: [value] }],
  (world, _vm, value) => ["(...)()", world.call(() => value, `() => ${world.show(value)}`)],
  (world, _vm, value) => [
    "(...)()",
    world.call([value].values(), `[${world.show(value)}].values()`),
  ],
  (world, vm, value) => ["(...).inner", viewOf(world, vm, { inner: value }, false), true],
  (world, vm, value) => ["(...).inner", viewOf(world, vm, new Map([["inner", value]]), true)],
];

export function viewOf(world: World, vm: Vm, data: object, writable: boolean): object {
  const text = `${vm.name}.view(${world.show(data)}${writable ? ", { writable: true }" : ""})`;
  return world.call(vm.lua.view(data, { writable }), text);
}

export function addClasses(world: World): void {
  class Base {}
  class Derived extends Base {}
  world.classes.push(world.call(Base, "Base"), world.call(Derived, "Derived"));
  Object.assign(world.named, { Base, Derived, shelf: world.call(world.shelf, "shelf") });
}

function self(this: object): object {
  return this;
}

function addSubject(world: World, choices: Choices): Subject {
  const [Base, Derived] = world.classes;
  const name = world.newName("object");
  const [blank, text] = choices.pick<[object, string]>([
    [{}, "{}"],
    [{}, "{}"],
    [() => `${name}.result`, `() => "${name}.result"`],
    [new Base(), "new Base()"],
    [new Derived(), "new Derived()"],
  ]);
  const members = { name: `${name}.name`, pin: `${name}.pin`, key: `${name}.key`, items: [1] };
  // A function's own `name` is read-only until it is defined again.
  const object = Object.defineProperties(
    blank,
    Object.getOwnPropertyDescriptors({ ...members, link: undefined, self }),
  );
  world.log.push(`const ${name} = withMembers(${text}, ${world.show(members)});`);
  world.named[name] = world.call(object, name);
  world.subjects.push({ origin: choices.origin, object: object as Subject["object"] });
  return world.subjects.at(-1)!;
}

function pickSubject(world: World, choices: Choices): Subject {
  const [isNew, known] = [choices.percent(12), choices.among(world.subjects)];
  return known && !isNew ? known : addSubject(world, choices);
}

function pickRights(choices: Choices): Rights {
  const read = choices.some(MEMBERS, 65);
  return { read, write: choices.some(read, 60).filter((member) => member !== "self") };
}

function addUserdata(world: World, { vm }: Scope, choices: Choices): void {
  const rights = pickRights(choices);
  const subject = pickSubject(world, choices);
  const args = [subject.object, rights.read, { writable: rights.write }] as const;
  const text = `${vm.name}.userdata(${world.show(args).slice(1, -1)})`;
  const token = world.declare("token", vm.lua.userdata(...args), text);
  vm.userdata.set(subject, inCommon(rights, vm.userdata.get(subject)));
  world.tokens.push({ origin: choices.origin, token, subject, rights, family: vm.family });
  if (choices.percent(60)) passToken(world, choices);
}

function defineClass(world: World, { vm }: Scope, choices: Choices): void {
  const [type, rights] = [choices.pick(world.classes), pickRights(choices)];
  // A class has to be defined before its instances cross.
  const hasCrossed = [...vm.met].some(({ object }) => object instanceof type);
  if (vm.classes.has(type) || hasCrossed) return;
  const options = { members: rights.read, writable: rights.write };
  world.log.push(`${vm.name}.defineClass(${type.name}, ${world.show(options)});`);
  world.succeeded(
    attempt(() => vm.lua.defineClass(type, options as object)),
    "defining a class",
  );
  vm.classes.set(type, rights);
}

/** A subclass adds to what its base shows. */
function classRights(vm: Vm, object: object): Rights | undefined {
  const all = [...vm.classes].filter(([type]) => object instanceof (type as ObjectConstructor));
  if (all.length === 0) return undefined;
  return {
    read: all.flatMap(([, { read }]) => read),
    write: all.flatMap(([, { write }]) => write),
  };
}

/** Gives a script a bare object by `expression`, and notes the most that it may do with it. */
export function receiveBare(
  world: World,
  scope: Scope,
  { origin }: Choices,
  subject: Subject,
  [expression, argument, isReadOnly]: WayIn,
): void {
  const { object } = subject;
  let { ceiling } = subject;
  // A fork obeys the VMs that it descends from, also in what they were told after it was made.
  for (let vm = scope.vm; vm.source && !vm.isRestored; vm = vm.source) {
    const told = vm.source.userdata.get(subject);
    if (told) ceiling = inCommon(told, ceiling);
  }
  const [own, ofClass] = [scope.vm.userdata.get(subject), classRights(scope.vm, object)];
  const isInstance = object instanceof world.classes[0];
  const usual = ofClass ?? (isInstance ? NONE : isReadOnly ? { ...ALL, write: [] } : ALL);
  const rights = own ? inCommon(own, ofClass) : inCommon(usual, ceiling);
  const name = world.newName("v");
  const source = `${name} = ${expression} return type(${name})`;
  const options = world.prepare(scope, "run", source, { args: [argument] });
  const outcome = attempt(() => scope.vm.lua.run(source, options));
  // An instance cannot cross without a class, and a copy has whatever is linked to it.
  if (outcome.error && !own && !ofClass && (isInstance || object.link)) return;
  for (
    let each: Subject | undefined = subject;
    each && !scope.vm.met.has(each);
    each = world.subjectOf(each.object.link)
  )
    scope.vm.met.add(each);
  const type = world.succeeded(outcome, "passing an object");
  const isUserdata = Boolean(own ?? (isInstance ? undefined : ceiling));
  const isSure = !(scope.vm.isRestored && (isInstance || typeof object === "function" || ceiling));
  const isExact = isSure && Boolean(own ?? (ceiling ? undefined : ofClass));
  scope.variables.push({ origin, name, isExact, kind: "object", subject, rights, isUserdata });
  probe(world, scope, name, subject, rights, isExact);
  world.check(type !== "function" || !isUserdata, "secret", "a userdata became a function to call");
  // A copy or a plain function has no tie to the object's members.
  if (type !== "userdata") forget(world, scope, name);
}

function forget(world: World, scope: Scope, name: string): void {
  world.evaluate(scope, `${name} = nil`);
  scope.variables.splice(
    scope.variables.findIndex((held) => held.name === name),
    1,
  );
}

function passBare(world: World, scope: Scope, choices: Choices): void {
  const way = choices.pick(WAYS_IN);
  const subject = pickSubject(world, choices);
  receiveBare(world, scope, choices, subject, way(world, scope.vm, subject.object));
}

function passToken(world: World, choices: Choices): void {
  const [way, picked] = [choices.pick(WAYS_IN), choices.among(world.tokens)];
  const scope = choices.among(world.scopes.filter(({ vm }) => vm.family === picked?.family));
  if (!picked || !scope) return;
  const [{ token, subject, rights }, { vm }, { origin }] = [picked, scope, choices];
  const [[expression, argument], name] = [way(world, vm, token), world.newName("v")];
  world.evaluate(scope, `${name} = ${expression}`, { args: [argument] });
  vm.userdata.set(subject, inCommon(rights, vm.userdata.get(subject)));
  vm.met.add(subject);
  const held = { origin, name, subject, rights, isExact: true, isUserdata: true };
  scope.variables.push({ ...held, kind: "object" });
}

/** Reads every member in every way that might give it. */
const PROBE = `local object, found = _ENV[...], ""
  local function try(read) local ok, text = pcall(read) found = found .. " " .. tostring(text) end
  for _, member in ipairs { "name", "pin", "key" } do try(function() return object[member] end) end
  try(function() for _, value in pairs(object) do try(function() return value end) end end)
  try(function() return require("neap.json").encode(object) end)
  try(function() return object end)
  return found`;

function probe(
  world: World,
  { vm, env }: Scope,
  name: string,
  { object }: Subject,
  rights: Rights,
  isExact: boolean,
): void {
  world.log.push(`readEveryMember(${env ? world.show(env.table) : vm.name}, "${name}");`);
  const outcome = attempt(() => vm.lua.run(PROBE, { args: [name], env: env?.table }));
  const found = String(world.succeeded(outcome, "reading members"));
  const how = vm.source ? (vm.family === vm.name ? "a restored VM" : "a fork") : "a VM";
  for (const member of TEXTS) {
    const isFound = found.includes(object[member] as string);
    if (!rights.read.includes(member))
      world.check(!isFound, "secret", `a hidden member was read in ${how}`, member);
    else if (isExact) world.check(isFound, "working", `a member is missing in ${how}`, member);
  }
  world.tally.add("objects searched for secrets");
}

function readMembers(world: World, choices: Choices): void {
  const { scope, held } = world.pickHeld(choices, "object") ?? {};
  if (scope && held) probe(world, scope, held.name, held.subject, held.rights, held.isExact);
}

function writeMember(world: World, choices: Choices): void {
  const member = choices.pick(FIELDS);
  const { scope, held } = world.pickHeld(choices, "object") ?? {};
  if (!scope || !held) return;
  const [{ object }, value] = [held.subject, `${world.newName("text")}.`];
  const target = member === "items" ? "items[1]" : member;
  const outcome = world.run(scope, `${held.name}.${target} = ...`, { args: [value] });
  const hasLanded =
    (member === "items" ? (object.items as unknown[])[0] : object[member]) === value;
  const isAllowed = held.rights.write.includes(member);
  world.check(hasLanded || outcome.error, "write", "a write to a member was lost");
  world.check(isAllowed || !hasLanded, "readOnly", "a read-only member was changed");
  if (isAllowed && held.isExact) world.succeeded(outcome, "a write to a writable member");
}

/** A method that returns its object gives back the userdata that it was called on. */
function callMethod(world: World, choices: Choices): void {
  const { scope, held } = world.pickHeld(choices, "object") ?? {};
  if (!scope || !held) return;
  const name = world.newName("v");
  const outcome = world.run(scope, `${name} = ${held.name}${choices.pick(":.")}self()`);
  const isAllowed = held.rights.read.includes("self");
  if (isAllowed && held.isExact) world.succeeded(outcome, "a call of a method");
  if (outcome.error) return;
  world.check(isAllowed, "secret", "a hidden method was called");
  scope.variables.push({ ...held, origin: choices.origin, name });
  probe(world, scope, name, held.subject, held.rights, held.isExact);
}

export function noteHandedOver(world: World, held: Held): void {
  if (held.kind === "view")
    world.handedOver.set(held.data, held.isWritable || (world.handedOver.get(held.data) ?? false));
  else if (held.kind === "object" && held.isUserdata)
    held.subject.ceiling = inCommon(held.rights, held.subject.ceiling);
  // A restore may have made a narrower userdata of an instance.
  else if (
    held.kind === "object" &&
    world.vms.some((vm) => vm.isRestored) &&
    held.subject.object instanceof world.classes[0]
  )
    held.subject.ceiling ??= ALL;
}

export const RIGHTS_ACTIONS: Actions = [
  [8, inScope(addUserdata)],
  [4, inScope(defineClass)],
  [3, passToken],
  [7, inScope(passBare)],
  [4, readMembers],
  [6, writeMember],
  [3, callMethod],
];
