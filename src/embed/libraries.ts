/** Opens the libraries that the options ask for, and connects them to the world. */

import type { Host, Output } from "../../stdlib/host.ts";
import { LIBRARY_NAMES, openLibraries, reconnectLibraries } from "../../stdlib/index.ts";
import { flushAllBuffers } from "../../stdlib/io/write-buffer.ts";
import { HostFault } from "../runtime/errors/faults.ts";
import type { Vm } from "../runtime/vm.ts";
import defer * as heldFiles from "./files/held-files.ts";
import defer * as heldInput from "./files/held-input.ts";
import { hasNode, nodeHost } from "./node-host/index.ts";
import type { StreamName } from "./node-host/node-streams.ts";
import { wrongType } from "./options.ts";
import { ByteOutput, ConsoleOutput, TextOutput } from "./output.ts";
import { hostedBy } from "./runs/hosting.ts";
import type { LuaOptions, Source } from "./types.ts";
import { isPromise } from "./values/thenable.ts";

export interface LibraryOwner {
  readonly options: LuaOptions;
  readonly extras: { readonly ignoreEnvironment?: boolean };
  readonly vm: Vm;
  /** Whether the host's output, clock or file system is running, in the middle of a library function. */
  isInCallback: boolean;
  readonly copiedJobs: Set<object>;
  readonly checkedModules: Set<string>;
}

type Write = (piece: string | Uint8Array) => unknown;

/** Runs host code at a point where the VM cannot be entered. */
function sealed<Result>(engine: LibraryOwner, action: () => Result): Result {
  const { isInCallback } = engine;
  engine.isInCallback = true;
  try {
    return hostedBy(engine, action);
  } finally {
    engine.isInCallback = isInCallback;
  }
}

/** Runs a callback after what the script has written to the process's streams. Its error becomes the script's. */
function callBack<Result>(engine: LibraryOwner, callback: () => Result): Result {
  if (engine.vm.holdsOutput) engine.vm.showOutput();
  let result: Result;
  try {
    result = sealed(engine, callback);
  } catch (error) {
    throw new HostFault(error);
  }
  engine.vm.meter.checkClock();
  return result;
}

/** The range of a `Date`. */
const MAX_TIME_MS = 8.64e15;

function readClock(now: () => unknown): number {
  const time = now();
  if (typeof time === "number" && Math.abs(time) <= MAX_TIME_MS) return time;
  throw wrongType("the result of options.now", "a number of milliseconds", time);
}

export function outputTo(engine: LibraryOwner, callback: (piece: never) => unknown): Output {
  const deliver: Write = (piece) => callBack(engine, () => callback(piece as never));
  return engine.options.strings === "bytes"
    ? new ByteOutput(deliver)
    : new TextOutput(engine.vm.driver, deliver);
}

function openOutput(engine: LibraryOwner, options: LuaOptions, stream: StreamName): Output {
  const callback = options[stream];
  if (callback) return outputTo(engine, callback);
  if (hasNode()) return nodeHost()[stream];
  const method = stream === "stdout" ? "log" : "error";
  return new ConsoleOutput(engine.vm.driver, (line) => console[method](line));
}

function timedModules(engine: LibraryOwner, { modules }: LuaOptions): Host["modules"] {
  if (!modules) return undefined;
  if (typeof modules !== "function")
    return (name) => (modules as ReadonlyMap<string, Source>).get(name);
  return ((name) => {
    const source = hostedBy(engine, () => modules(name));
    if (!isPromise(source)) engine.vm.meter.checkClock();
    return source;
  }) as Host["modules"];
}

export interface Connection {
  /** What the libraries of a sandbox, and so of every environment, see of the world. */
  readonly sandbox: Host;
  /** Empties the buffers of streams and files. It is called when a call from the host ends or pauses, and never throws. */
  readonly showOutput: () => void;
}

/** Opens the libraries. A copy of a VM has them already, and only gets connected to its own options. */
export function connectLibraries(
  engine: LibraryOwner,
  options: LuaOptions,
  original: { readonly options: LuaOptions; readonly sandbox: Host } | undefined,
): Connection {
  const { vm } = engine;
  const { frame } = vm;
  const { libs = "sandbox", fs, stdin, now } = options;
  const stdout = openOutput(engine, options, "stdout");
  const stderr = openOutput(engine, options, "stderr");
  const modules = timedModules(engine, options);
  const { ignoreEnvironment = false } = engine.extras;
  const inherited = stdin === original?.options.stdin ? original?.sandbox.input : undefined;
  const sandbox: Host = {
    stdout,
    stderr,
    modules,
    checkedModules: () => (engine.copiedJobs.size > 0 ? engine.checkedModules : undefined),
    input: inherited ?? (stdin && new heldInput.HeldInput(stdin)),
    files: fs && new heldFiles.HeldFiles(vm, fs, (action) => sealed(engine, action)),
    now: now && (() => callBack(engine, () => readClock(now))),
    ignoreEnvironment,
    sandboxed: true,
  };
  if (original) reconnectLibraries(frame, sandbox);
  else if (libs === "sandbox") openLibraries(frame, sandbox, LIBRARY_NAMES);
  else {
    const names = libs === "all" ? LIBRARY_NAMES : libs;
    const system = hasNode() ? nodeHost().system : undefined;
    // Whoever leaves io out of a list does not expect `dofile` or `require` to read files.
    const isConfined = (name: string): boolean =>
      !names.includes("io") && (name === "base" || name === "package");
    const others = names.filter((name) => !isConfined(name));
    if (libs !== "all") openLibraries(frame, sandbox, names.filter(isConfined));
    openLibraries(frame, { ...sandbox, system, sandboxed: false }, others);
  }
  const showOutput = (): void => {
    flushAllBuffers();
    if (stdout instanceof TextOutput) stdout.settle();
    if (stderr instanceof TextOutput) stderr.settle();
  };
  return { sandbox, showOutput };
}
