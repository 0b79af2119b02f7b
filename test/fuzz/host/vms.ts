/** Steps that open, copy and close VMs and environments, and that check what each has of the others. */

import type { Lua, LuaOptions, LuaTable } from "../../../src/index.ts";
import type { Choices } from "./choices.ts";
import {
  type Actions,
  descendsFrom,
  inCommon,
  type Rights,
  type Scope,
  type Subject,
  type Vm,
} from "./model.ts";
import { checkResources, inheritFinalizers, isIterating } from "./resources.ts";
import { runsOf, settle } from "./runs.ts";
import { attempt, context, type World } from "./world.ts";

export const MEMORY_LIMIT = 2 << 20;
const FUELS = [undefined, undefined, 30_000, 60_000];
/** A new memory costs more than the rest of a sequence does. */
const MAX_OPEN = 3;

/** A snapshot needs a name for each of the host's values, and a token of the right kind for some. */
const NEEDS_HOST = /^cannot save .*(no name|iterator)|since it is a function$|data for a view$/;

const openVms = (world: World): Vm[] => world.vms.filter((vm) => !vm.isClosed);

function callbacks(world: World): LuaOptions {
  const here = world.functions.here as (run: string, place: string) => void;
  return {
    stdout: (text) => text.match(/run\d+/g)?.forEach((run) => here(run, "stdout")),
    modules: (name) => (here(name.split("_")[0], "modules"), "return true"),
  };
}

/** The option `seed`, where the library has it. */
function pickSeed(world: World, choices: Choices): { seed?: number } {
  const seed = choices.percent(15) ? choices.below(2) : undefined;
  return seed !== undefined && "release" in world.library.LuaTable.prototype ? { seed } : {};
}

function addVm(world: World, vm: Omit<Vm, "isClosed" | "userdata" | "met" | "classes">): Vm {
  const { userdata, met, classes } = vm.source ?? {};
  const added = {
    ...vm,
    userdata: new Map(userdata),
    met: new Set(met),
    classes: new Map(classes),
    isClosed: false,
  };
  world.vms.push(added);
  return added;
}

export function open(world: World, choices: Choices): void {
  if (openVms(world).length >= MAX_OPEN) return;
  const [name, fuel, { origin }] = [world.newName("lua"), choices.pick(FUELS), choices];
  const options = { limits: { memory: MEMORY_LIMIT, fuel }, ...pickSeed(world, choices) };
  world.log.push(`const ${name} = new Lua(${world.show(options)});`);
  const lua = new world.library.Lua({ ...options, ...callbacks(world) });
  for (const [key, value] of Object.entries(world.functions)) lua.globals.set(key, value);
  const vm = addVm(world, {
    origin,
    name,
    lua,
    fuel,
    family: name,
    isSeeded: options.seed !== undefined,
    isRestored: false,
  });
  const random = options.seed === undefined ? undefined : ([options.seed, 0] as const);
  world.scopes.push({ origin, vm, variables: [], random });
}

/** The environment is kept in a global too, so that copies of the VM have it. */
function addEnvironment(world: World, choices: Choices): void {
  const vm = choices.among(openVms(world));
  if (!vm) return;
  const name = world.newName("env");
  world.log.push(
    `const ${name} = ${vm.name}.environment(); ${vm.name}.globals.set("${name}", ${name});`,
  );
  const table = world.call(vm.lua.environment(world.functions), name);
  vm.lua.globals.set(name, table);
  world.scopes.push({ origin: choices.origin, vm, env: { name, table }, variables: [] });
}

function copyScopes(world: World, vm: Vm, seed: number | undefined): void {
  for (const scope of world.scopes.filter((each) => each.vm === vm.source)) {
    const name = scope.env?.name;
    const table = name && (vm.lua.globals.get(name, { tables: "handle" }) as LuaTable);
    if (table) world.call(table, `${vm.name}.globals.get("${name}", { tables: "handle" })`);
    world.scopes.push({
      origin: name ? scope.origin ^ vm.origin : vm.origin,
      vm,
      env: table ? { name, table } : undefined,
      variables: [...scope.variables],
      random: seed === undefined || name ? scope.random : [seed, 0],
    });
  }
}

/** Scripts see only what both the snapshot and the token that was given for its object show. */
function narrow(world: World, vm: Vm, subject: Subject, rights: Rights): void {
  vm.userdata.set(subject, inCommon(rights, vm.userdata.get(subject)));
  for (const { variables } of world.scopes.filter((scope) => scope.vm === vm))
    for (const [index, held] of variables.entries())
      if (held.kind === "object" && held.subject === subject)
        variables[index] = { ...held, rights: inCommon(held.rights, rights) };
}

const copy = (isFork: boolean) => (world: World, choices: Choices) => {
  const source = choices.among(openVms(world));
  if (!source || openVms(world).length >= MAX_OPEN) return;
  const told = choices.percent(25) ? choices.pick(FUELS) : undefined;
  const limits = told ? { memory: MEMORY_LIMIT, fuel: told } : undefined;
  const options = { ...(limits && { limits }), ...pickSeed(world, choices) };
  const [name, host] = [world.newName("lua"), { ...world.functions, ...world.named }];
  const token = !isFork && choices.percent(40) ? choices.among(world.tokens) : undefined;
  const tokens = token ? [token] : [];
  const given = Object.fromEntries(
    tokens.map((each) => [world.show(each.subject.object), each.token]),
  );
  const restore = (): Lua => {
    const bytes = source.lua.snapshot({ host });
    const hasRemoved = Buffer.from(bytes).includes("removed:");
    world.check(!hasRemoved, "lingering", "a snapshot has a removed key");
    return world.library.Lua.restore(bytes, {
      host: { ...host, ...given },
      ...options,
      ...callbacks(world),
    });
  };
  world.log.push(
    isFork
      ? `const ${name} = ${source.name}.fork(${world.show(options)});`
      : `const ${name} = Lua.restore(${source.name}.snapshot({ host }), { host: { ...host, ...${world.show(given)} }, ...${world.show(options)} });`,
  );
  const outcome = attempt(isFork ? () => source.lua.fork(options) : restore);
  const isRefused = outcome.error instanceof world.library.LuaSnapshotError;
  const isUnnamed = !isFork && NEEDS_HOST.test(outcome.error?.message ?? "");
  if (isRefused && (runsOf(world, source).length > 0 || isIterating(world, source) || isUnnamed))
    return world.tally.add("copies of a VM refused");
  const lua = world.succeeded(outcome, isFork ? "a fork" : "a restore") as Lua | undefined;
  if (!lua) return;
  world.tally.add(isFork ? "forks of a host's VM" : "restores of a host's VM");
  const [family, fuel] = [isFork ? source.family : name, told ?? source.fuel];
  const isSeeded = source.isSeeded || options.seed !== undefined;
  const isRestored = source.isRestored || !isFork;
  const vm = addVm(world, {
    origin: choices.origin,
    name,
    lua,
    source,
    family,
    fuel,
    isSeeded,
    isRestored,
  });
  copyScopes(world, vm, options.seed);
  inheritFinalizers(world, vm, isFork);
  for (const { subject, rights } of tokens) narrow(world, vm, subject, rights);
};

export async function closeVm(world: World, vm: Vm): Promise<void> {
  world.log.push(`${vm.name}.close();`);
  vm.isClosed = true;
  world.scopes = world.scopes.filter((scope) => scope.vm !== vm);
  for (const run of runsOf(world, vm)) run.isStopping = true;
  const outcome = attempt(() => context.run("close", () => vm.lua.close()));
  world.succeeded(outcome, "closing a VM");
  await settle(world);
  checkResources(world);
}

async function close(world: World, choices: Choices): Promise<void> {
  const vm = choices.among(openVms(world));
  if (vm) await closeVm(world, vm);
  if (openVms(world).length === 0) open(world, choices);
}

function checkFuel(world: World, scope: Scope, choices: Choices): void {
  const turns = choices.pick([20_000, 45_000, 90_000]);
  const outcome = world.run(scope, `for _ = 1, ${turns} do end`);
  if (turns < (scope.vm.fuel ?? Infinity)) world.succeeded(outcome, "a loop within the VM's fuel");
  else world.check(outcome.error?.limit === "fuel", "limit", "a VM ran past its fuel");
}

function draw(world: World, scope: Scope, choices: Choices): void {
  if (choices.percent(20)) {
    scope.random = [choices.below(2), 0];
    return void world.evaluate(scope, `math.randomseed(${scope.random[0]})`);
  }
  const number = world.evaluate(scope, "return math.random(0)");
  const key = scope.random ? `${Boolean(scope.env)} ${scope.random}` : world.newName("unseeded");
  if (world.draws.has(key))
    world.check(world.draws.get(key) === number, "value", "one seed gave other random numbers");
  else if (!scope.random && !(scope.env && scope.vm.isSeeded)) {
    const isNew = ![...world.draws.values()].includes(number);
    world.check(isNew, "lingering", "two VMs drew the same random number");
  }
  world.draws.set(key, number);
  scope.random &&= [scope.random[0], scope.random[1] + 1];
}

/** It is an argument, since a snapshot has the source of chunks. */
function removeKey(world: World, scope: Scope, choices: Choices): void {
  const filler = choices.pick([0, 3, 60]);
  const key = `removed:${"x".repeat(choices.pick([1, 50]))}`;
  const fill = `seen = seen or {} for i = 1, ${filler} do seen["k" .. i] = i end`;
  world.evaluate(scope, `${fill} seen[...] = true seen[...] = nil`, { args: [key] });
}

function plant(world: World, scope: Scope): void {
  const source = "local t = {} for i = 1, 300 do t[i] = ... .. i end";
  scope.vm.hasPlanted = true;
  world.evaluate(scope, source, { args: [`private:${world.serial}:${scope.vm.name}:`] });
}

function searchMemory(world: World, { vm }: Scope): void {
  world.log.push(`search(${vm.name}.array("u8", 1).data.buffer);`);
  const memory = Buffer.from(vm.lua.array("u8", 1).data.buffer);
  for (const other of world.vms.filter((each) => each.hasPlanted && !descendsFrom(vm, each))) {
    const isFound = memory.includes(`private:${world.serial}:${other.name}:`);
    world.check(!isFound, "secret", "a VM's memory has another VM's strings", other.name);
  }
}

/** No scope has a variable that the model gives only to others. */
function searchGlobals(world: World, scope: Scope): void {
  const source = `local names = "" for name in pairs(_ENV) do names = names .. " " .. name end return names`;
  const found: string[] = String(world.evaluate(scope, source)).match(/\bv\d+\b/g) ?? [];
  const own = scope.variables.map((held) => held.name);
  const [extra, lost] = [
    found.filter((n) => !own.includes(n)),
    own.filter((n) => !found.includes(n)),
  ];
  world.check(extra.length === 0, "secret", "a script has another's global", extra);
  world.check(lost.length === 0, "write", "a global is gone", lost);
}

/** An action that needs a scope. */
export const inScope =
  (action: (world: World, scope: Scope, choices: Choices) => void | Promise<void>) =>
  (world: World, choices: Choices) => {
    const scope = choices.among(world.scopes);
    return scope && action(world, scope, choices);
  };

export const VM_ACTIONS: Actions = [
  [1, open],
  [2, addEnvironment],
  [4, copy(true)],
  [3, copy(false)],
  [3, close],
];

export const ISOLATION_ACTIONS: Actions = [
  [4, inScope(checkFuel)],
  [10, inScope(draw)],
  [3, inScope(removeKey)],
  [4, inScope(plant)],
  [4, inScope(searchMemory)],
  [3, inScope(searchGlobals)],
];
