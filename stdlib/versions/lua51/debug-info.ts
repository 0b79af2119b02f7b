/** `debug.getinfo` and `debug.traceback` of Lua 5.1. */

import type { ByteString } from "../../../lang/bytes.ts";
import { Thread, ThreadStatus } from "../../../src/heap/objects.ts";
import { PerStep } from "../../../src/kernel/fuel-prices.ts";
import type { Chunk } from "../../../src/kernel/loaded-function.ts";
import { MAX_NAME } from "../../../src/kernel/tables/finding.ts";
import { tailCallsInto } from "../../../src/kernel/tail-calls.ts";
import { ArgumentFault } from "../../../src/runtime/errors/faults.ts";
import {
  checkIndex,
  checkString,
  give,
  isText,
  optionalString,
  pushConstant,
  toNumeric,
} from "../../../src/runtime/frames/arguments.ts";
import {
  type Frame,
  type NativeResult,
  RUN_IN_DRIVER,
} from "../../../src/runtime/frames/native.ts";
import { type CalleeName, type Level, levelAt } from "../../../src/runtime/threads/call-stack.ts";
import { type Vm, vmOf } from "../../../src/runtime/vm.ts";
import type { Constant } from "../../../lang/prototype.ts";
import { pushInfo } from "../../debug/info.ts";
import { inDriver, targetOf } from "../../debug/target.ts";
import type { Functions } from "../../library.ts";
import { shortName } from "./chunk-names.ts";
import { oldLevelAt, TAIL_CALL } from "./levels.ts";

type Fields = Readonly<Record<string, Constant>>;

/** By option, all that is known of a function that a tail call has replaced. */
const TAIL_CALL_FIELDS: Readonly<Record<string, Fields>> = {
  S: {
    source: "=(tail call)",
    short_src: "(tail call)",
    linedefined: -1n,
    lastlinedefined: -1n,
    what: "tail",
  },
  l: { currentline: -1n },
  u: { nups: 0n },
  n: { name: "", namewhat: "" },
};
/** A long traceback shows the levels below the first number, and so many at its end. */
const [FIRST_LEVELS, LAST_LEVELS] = [12, 10];

/** A sandbox does not show the text of a chunk that has no name. */
const nameOfChunk = ({ name, source }: Chunk, isSandboxed: boolean): ByteString =>
  isSandboxed && name === source ? '[string "..."]' : shortName(name);

function nameOf(level: Level | undefined): CalleeName | undefined {
  const name = level?.name;
  if (name?.kind === "for iterator") return { kind: "local", name: "(for generator)" };
  if (name?.name === "integer index") return { kind: "field", name: "?" };
  return ["metamethod", "hook", "constant"].includes(name?.kind ?? "") ? undefined : name;
}

function setFields(frame: Frame, fields: Fields | undefined): void {
  const info = frame.top;
  for (const [name, value] of Object.entries(fields ?? {})) {
    frame.rawSetField(info, name, pushConstant(frame, value));
    frame.top = info;
  }
}

function getinfo(frame: Frame, isSandboxed: boolean): NativeResult {
  const vm = vmOf(frame);
  const [thread, subject] = targetOf(frame);
  const isFunction = frame.typeOf(subject) === "function";
  // Only there has compiled code written all its frames out.
  if (!isFunction && vm.frame.isUnderKernel) return RUN_IN_DRIVER;
  const [options] = optionalString(frame, subject + 1, "flnSu").split("\0", 1);
  if (!isFunction && toNumeric(frame, subject) === undefined)
    throw new ArgumentFault(subject, "function or level expected");
  const level = isFunction ? undefined : oldLevelAt(vm, checkIndex(frame, subject), thread);
  if (!isFunction && !level) return give(frame, null);
  if (!/^[SlnuLf]*$/.test(options)) throw new ArgumentFault(subject + 1, "invalid option");
  if (level === TAIL_CALL) {
    frame.pushTable();
    for (const option of new Set(options)) setFields(frame, TAIL_CALL_FIELDS[option]);
    return 1;
  }
  const closure = level?.closure ?? frame.address(subject);
  const loaded = vm.functions.ofClosure(closure);
  const name = options.includes("n") ? nameOf(level) : undefined;
  pushInfo(vm, options.replace(/[nu]/g, ""), closure, level, isSandboxed);
  if (options.includes("n"))
    setFields(frame, { name: name?.name ?? null, namewhat: name?.kind ?? "" });
  if (options.includes("u"))
    setFields(frame, { nups: BigInt((loaded?.prototype.upvalues.length || 1) - 1) });
  if (options.includes("S") && loaded)
    setFields(frame, { short_src: nameOfChunk(loaded.chunk, isSandboxed) });
  return 1;
}

function describe(level: Level | typeof TAIL_CALL, isSandboxed: boolean): ByteString {
  if (level === TAIL_CALL) return "\n\t(tail call): ?";
  const { loaded, line } = level;
  const source = loaded ? nameOfChunk(loaded.chunk, isSandboxed) : "[C]";
  const start = `\n\t${source}:${line > 0 ? `${line}:` : ""}`;
  const name = nameOf(level)?.name;
  if (name !== undefined) return `${start} in function '${name.slice(0, MAX_NAME)}'`;
  if (!loaded) return `${start} ?`;
  const { firstLine } = loaded.prototype;
  return `${start} in ${firstLine === 0 ? "main chunk" : `function <${source}:${firstLine}>`}`;
}

function tracebackLines(
  vm: Vm,
  thread: number,
  firstLevel: number,
  isSandboxed: boolean,
): readonly ByteString[] {
  const hasFailed = vm.memory.get(thread, Thread.status) === ThreadStatus.failed;
  const saved = hasFailed && vm.threads.stateOf(thread).savedTraceback;
  if (saved) return saved.slice(firstLevel);
  const first: (Level | typeof TAIL_CALL)[] = [];
  const last: typeof first = [];
  let [depth, skipped, walked] = [0, 0, 0];
  const add = (level: (typeof first)[number], count: number): void => {
    for (let at = Math.max(depth, firstLevel), end = (depth += count); at < end; at++) {
      if (at < FIRST_LEVELS) first.push(level);
      else if (end - at > LAST_LEVELS + 2) [skipped, at] = [1, end - LAST_LEVELS - 3];
      else if (last.push(level) > LAST_LEVELS + 1) [skipped] = [1, last.shift()];
    }
  };
  for (let level = levelAt(vm, 0, thread); level; level = level.caller, walked++) {
    add(level, 1);
    add(TAIL_CALL, tailCallsInto(vm, level));
  }
  vm.meter.charge(Math.floor(walked / PerStep.frames));
  const lines = (levels: typeof first): ByteString[] =>
    levels.map((level) => describe(level, isSandboxed));
  return [
    ...lines(first),
    ...(skipped ? ["\n\t...", ...lines(last.slice(-LAST_LEVELS))] : lines(last)),
  ];
}

function traceback(frame: Frame, isSandboxed: boolean): number {
  const vm = vmOf(frame);
  const [thread, message] = targetOf(frame);
  const hasLevel = toNumeric(frame, message + 1) !== undefined;
  const firstLevel = hasLevel
    ? checkIndex(frame, message + 1)
    : Number(thread === vm.threads.current);
  if (message <= frame.top && !isText(frame, message)) return (frame.pushCopy(message), 1);
  const heading = message > frame.top ? "" : `${checkString(frame, message)}\n`;
  const lines = tracebackLines(vm, thread, Math.max(firstLevel, 0), isSandboxed);
  return give(frame, `${heading}stack traceback:${lines.join("")}`);
}

export const infoFunctions = (isSandboxed: boolean): Functions => ({
  getinfo: (frame) => getinfo(frame, isSandboxed),
  traceback: inDriver((frame) => traceback(frame, isSandboxed)),
});

export const SANDBOX_INFO_FUNCTIONS = infoFunctions(true);
