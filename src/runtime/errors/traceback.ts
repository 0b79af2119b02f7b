/** Tracebacks, and the names of functions in messages. */

import type { ByteString } from "../../../lang/bytes.ts";
import { Thread, ThreadStatus } from "../../heap/objects.ts";
import { PerStep } from "../../kernel/fuel-prices.ts";
import type { LoadedFunction } from "../../kernel/loaded-function.ts";
import { MAX_NAME } from "../../kernel/tables/finding.ts";
import { Kind } from "../../value/layout.ts";
import type { SlotFrame } from "../frames/slot-frame.ts";
import { type Naming, usualNaming } from "../loading/chunk-names.ts";
import { type CalleeName, type Level, levelAt, type StackHost } from "../threads/call-stack.ts";
import type { ArgumentFault } from "./faults.ts";

export interface TracebackHost extends StackHost {
  readonly frame: SlotFrame;
}

/** A long traceback shows this many levels at its start, and at its end. */
const [FIRST_LEVELS, LAST_LEVELS] = [10, 11];

function findField(
  frame: SlotFrame,
  table: number,
  closure: number,
  depth: number,
): ByteString | undefined {
  const name = frame.vm.kernel.findName(frame.objectAt(table), closure, depth);
  if (name === 0) return undefined;
  const key = frame.pushReference(Kind.string, name);
  const value = frame.rawGet(table, key);
  const rest = frame.isTable(value) ? `.${findField(frame, value, closure, depth - 1)}` : "";
  return frame.string(key) + rest;
}

/** Such as "string.rep", if a loaded module has the function. */
export function nameInModules({ frame }: TracebackHost, closure: number): ByteString | undefined {
  const registry = frame.pushRegistry();
  const modules = frame.rawGetField(registry, "_LOADED");
  const name = frame.isTable(modules) ? findField(frame, modules, closure, 2) : undefined;
  frame.top = registry - 1;
  return name?.startsWith("_G.") ? name.slice("_G.".length) : name;
}

/** By what its caller called it, or else by where it is defined. */
export function describeFunction(
  loaded: LoadedFunction | undefined,
  name: CalleeName | undefined,
  naming = usualNaming,
): ByteString {
  if (name) return `${name.kind} '${name.name.slice(0, MAX_NAME)}'`;
  if (!loaded) return "?";
  const { firstLine } = loaded.prototype;
  return firstLine === 0 ? "main chunk" : `function <${naming(loaded.chunk)}:${firstLine}>`;
}

export function tracebackLine(
  loaded: LoadedFunction | undefined,
  line: number,
  what: ByteString,
  naming = usualNaming,
): ByteString {
  const source = loaded ? naming(loaded.chunk) : "[C]";
  return `\n\t${source}:${line > 0 ? `${line}:` : ""} in ${what}`;
}

/** For a library function that is raising another task's error: the lines of that task's traceback. */
export function linesOfOrigin({ origin }: Level, naming = usualNaming): ByteString {
  const lines = origin?.traceback.replace("stack traceback:", "") ?? "";
  return naming === usualNaming ? lines : lines.replace(/\[string ".*?"\]:/g, '[string "..."]:');
}

/** Reads all it needs from the stack at once, because looking through the modules may move it. */
function describe(vm: TracebackHost, level: Level, naming: Naming): () => ByteString {
  const { loaded, closure, name, line, isTailCalled } = level;
  const above = linesOfOrigin(level, naming);
  return () => {
    const inModule = name && vm.version.namesByCall ? undefined : nameInModules(vm, closure);
    const what =
      inModule === undefined ? describeFunction(loaded, name, naming) : `function '${inModule}'`;
    return (
      above +
      tracebackLine(loaded, line, what, naming) +
      (isTailCalled ? "\n\t(...tail calls...)" : "")
    );
  };
}

export function traceback(
  vm: TracebackHost,
  thread: number,
  firstLevel: number,
  naming = usualNaming,
): ByteString {
  return `stack traceback:${tracebackLines(vm, thread, firstLevel, naming).join("")}`;
}

/** One for each level. */
export function tracebackLines(
  vm: TracebackHost,
  thread: number,
  firstLevel: number,
  naming: Naming,
): readonly ByteString[] {
  const hasFailed = vm.memory.get(thread, Thread.status) === ThreadStatus.failed;
  const saved = hasFailed && vm.threads.stateOf(thread).savedTraceback;
  if (saved) return firstLevel < 0 ? [] : saved.slice(firstLevel);
  const first: Level[] = [];
  const last: Level[] = [];
  let skipped = 0;
  for (let level = levelAt(vm, firstLevel, thread); level; level = level.caller) {
    if (first.length < FIRST_LEVELS) first.push(level);
    else if (last.push(level) > LAST_LEVELS + (skipped === 0 ? 1 : 0)) {
      skipped += last.splice(0, last.length - LAST_LEVELS).length;
    }
  }
  vm.meter.charge(Math.floor(skipped / PerStep.frames));
  const [head, tail] = [first, last].map((levels) =>
    levels.map((level) => describe(vm, level, naming)),
  );
  const gap = skipped > 0 ? [`\n\t...\t(skipping ${skipped - 1} levels)`] : [];
  return [...head.map((line) => line()), ...gap, ...tail.map((line) => line())];
}

export function argumentMessage(
  vm: TracebackHost,
  { position, problem }: ArgumentFault,
): ByteString {
  const level = levelAt(vm, 0);
  const name = level?.name;
  const isMethod = name?.kind === "method";
  if (isMethod && position === 1) return `calling '${name.name}' on bad self (${problem})`;
  const callee =
    vm.version.wording.callee(name, () => level && nameInModules(vm, level.closure)) ?? "?";
  return `bad argument #${position - Number(isMethod)} to '${callee}' (${problem})`;
}
