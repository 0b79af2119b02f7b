/**
 * A fork copies the VM's memory whole, but what a part keeps in JavaScript has to be copied by hand. This walks
 * the parts of an engine, and watches which of their fields are read while it is copied.
 */

import ts from "typescript";
import { expect, test } from "vitest";
import { Engine } from "../../src/embed/engine.ts";
import { Lua } from "../../src/embed/lua.ts";
import { SOURCE_FILES } from "../support/source-files.ts";

/** The parts that a fork makes anew, and of which it copies nothing. */
const OWN_PARTS = [
  // They belong to a run or a collection, and none is in progress.
  "Budget Meter Driver Hooks MarkArea Marker NativeCalls Nursery Run SlotFrame Slots",
  // They tie one VM to its memory or to its host, or are shared by all.
  "ChunkCache Handles Lua LuaTable Memory KernelInstance StatsKeeper EngineRef",
].flatMap((names) => names.split(" "));

/** In the other parts, the fields that a fork starts afresh or works out from its options. */
const OWN_FIELDS: Record<string, string> = {
  Allocator: "failAt hasFreed isOverdrawn peak swept wasOverdrawn",
  CallLimits: "areSet cpu fuel spare time",
  Collector:
    "countsBeforeHeld countsBeforeResurrected cursor forgetting heldBytes prolongsMarking phase sweptTable wasDrained",
  Compiler: "bailouts compileMs feedback policy stepsSampled",
  Engine:
    "asyncRuns checkedModules closing conversions copiedJobs depth isFinishing isInCallback isSandboxed jobs lua sandbox terms tools wasEntered",
  Family: "byToken exposedByForks",
  Finalizables: "found heldBackCount lastKept separated",
  FinalizerOwner: "spent",
  FinalizerOwners: "byBudget deputies",
  Finalizers: "delegate isClosing takenCount",
  Garbage: "probedRuns stressSteps stringsBefore users verifier",
  HostRefs: "addresses buffers growth leastBuffers leastHeap measuredAt",
  InstalledCode: "codeBytes freeEntries functionsCompiled modules",
  LazyCompiler: "policy",
  LoadedFunction: "code",
  Pages: "collecting highestEnd rovers sweepEnd sweptTo unusedFrom",
  Payoff: "lost",
  Registry: "counted forkCount facets",
  Resources: "abandoned byCall identity",
  ShapeTree: "isShared",
  StandardVm: "streams",
  Stores: "ledgers",
  ThreadState: "hook quiet",
  Threads: "lastState lastThread parked untrimmed",
  Vm: "counter holdsOutput isTraced kernel loadedHooks mode observeFloat onBuiltin randomEpoch sampler version watcher",
};

/** The classes whose instances a part keeps in a list or a map, and copies one by one. */
const COPIED_ITEMS = ["Activation", "FinalizerOwner", "LoadedFunction", "ThreadState"];

/** Leaves one of each of those. */
const SCRIPT = `
  finalized = setmetatable({}, {__gc = function() end})
  waiting = coroutine.wrap(function()
    local closable <close> = setmetatable({}, {__close = coroutine.yield})
    pcall(function() local inner <close> = closable error() end)
  end)
  waiting()`;

type Part = Record<string, unknown>;

/** A field that has no initialiser is not on the object until it is set, so the source has to say. */
function parseFields(className: string): string[] | undefined {
  const pattern = new RegExp(`class ${className}\\b`);
  const declarations = [...SOURCE_FILES]
    .filter(([, text]) => pattern.test(text))
    .flatMap(([path, text]) => [
      ...ts.createSourceFile(path, text, ts.ScriptTarget.Latest).statements,
    ])
    .filter(ts.isClassDeclaration)
    .filter(({ name }) => name?.text === className);
  if (declarations.length === 0) return undefined;
  return declarations
    .flatMap(({ members }) => members.filter(ts.isPropertyDeclaration))
    .filter((field) => !(ts.getCombinedModifierFlags(field) & ts.ModifierFlags.Static))
    .map(({ name }) => (name as ts.Identifier).text);
}

const parsed = new Map<string, string[] | undefined>();

function declaredFields(className: string): string[] | undefined {
  if (!parsed.has(className)) parsed.set(className, parseFields(className));
  return parsed.get(className);
}

/** The fields of one of the product's classes, each with the class that declares it. Of any other value, none. */
function fieldsOf(value: unknown): [className: string, field: string][] {
  if (typeof value !== "object" || value === null) return [];
  const prototype = Object.getPrototypeOf(value);
  const className = prototype?.constructor?.name;
  const declared = className && className !== "Object" && declaredFields(className);
  if (!declared) return [];
  return [...declared.map((field: string) => [className, field]), ...fieldsOf(prototype)];
}

/** The fields, as `Class.field`, that hold state and that `copy` does not read. */
function forgottenBy(root: object, copy: () => void): string[] {
  const [state, read, parts] = [new Set<string>(), new Set<string>(), new Set([root as Part])];
  const watchers: (() => void)[] = [];
  for (const part of parts)
    for (const [className, field] of fieldsOf(part)) {
      if (OWN_PARTS.includes(className) || OWN_FIELDS[className]?.split(" ").includes(field))
        continue;
      const [name, value] = [`${className}.${field}`, part[field]];
      if (fieldsOf(value).length > 0) parts.add(value as Part);
      else if (typeof value !== "function") state.add(name);
      if (value instanceof Map || Array.isArray(value))
        for (const each of value.values())
          if (COPIED_ITEMS.includes(fieldsOf(each)[0]?.[0])) parts.add(each);
      let current = value;
      const get = (): unknown => (read.add(name), current);
      watchers.push(() =>
        Object.defineProperty(part, field, { get, set: (to) => (current = to), enumerable: true }),
      );
    }
  const classes = [...parts].map((part) => part.constructor.name);
  expect(classes).toEqual(expect.arrayContaining(COPIED_ITEMS));
  for (const watch of watchers) watch();
  copy();
  return [...state].filter((name) => !read.has(name));
}

test("a fork copies every field of every part, but those that are listed as its own", () => {
  const original = new Engine({}, {});
  new Lua(original as object).run(SCRIPT);
  original.comeToRest("fork");
  const fork = (): unknown => new Engine({}, {}, original, original.registry);
  expect(forgottenBy(original, fork)).toEqual([]);
});

test("all that is listed as a fork's own exists", () => {
  for (const className of OWN_PARTS) expect(declaredFields(className), className).toBeDefined();
  for (const [className, fields] of Object.entries(OWN_FIELDS))
    expect(declaredFields(className), className).toEqual(expect.arrayContaining(fields.split(" ")));
});
