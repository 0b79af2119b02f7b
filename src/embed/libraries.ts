/** Opens the libraries that the options ask for, and connects them to the world. */

import type { Host, Output } from "../../stdlib/host.ts";
import { LIBRARY_NAMES, openLibraries, reconnectLibraries } from "../../stdlib/index.ts";
import { flushAllBuffers } from "../../stdlib/io/write-buffer.ts";
import { HostFault } from "../runtime/errors/faults.ts";
import type { Vm } from "../runtime/vm.ts";
import { hasNode, nodeHost } from "./node-host/index.ts";
import type { StreamName } from "./node-host/node-streams.ts";
import { ByteOutput, ConsoleOutput, TextOutput } from "./output.ts";
import type { LuaOptions } from "./types.ts";
import { isPromise } from "./values/thenable.ts";

interface LibraryOwner {
  readonly extras: { readonly ignoreEnvironment?: boolean };
  readonly vm: Vm;
  /** Whether an output callback is running, in the middle of a library function. */
  isWriting: boolean;
}

type Write = (piece: string | Uint8Array) => unknown;

/** Delivers a script's output to `callback`, after what it has written to the process's streams. */
function deliveryTo(engine: LibraryOwner, callback: Write): Write {
  return (piece) => {
    if (engine.vm.holdsOutput) engine.vm.showOutput();
    engine.isWriting = true;
    try {
      callback(piece);
    } catch (error) {
      throw new HostFault(error);
    } finally {
      engine.isWriting = false;
    }
    engine.vm.meter.checkClock();
  };
}

function openOutput(engine: LibraryOwner, options: LuaOptions, stream: StreamName): Output {
  const callback = options[stream] as Write | undefined;
  if (callback) {
    const deliver = deliveryTo(engine, callback);
    return options.strings === "bytes"
      ? new ByteOutput(deliver)
      : new TextOutput(engine.vm.driver, deliver);
  }
  if (hasNode()) return nodeHost()[stream];
  const method = stream === "stdout" ? "log" : "error";
  return new ConsoleOutput(engine.vm.driver, (line) => console[method](line));
}

function timedModules(engine: LibraryOwner, { modules }: LuaOptions): Host["modules"] {
  if (!modules) return undefined;
  return ((name) => {
    const source = modules(name);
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

/** Opens the libraries. A copy of a VM has them already, and only gets connected to its own output and modules. */
export function connectLibraries(
  engine: LibraryOwner,
  options: LuaOptions,
  isCopy: boolean,
): Connection {
  const { frame } = engine.vm;
  const { libs = "sandbox" } = options;
  const stdout = openOutput(engine, options, "stdout");
  const stderr = openOutput(engine, options, "stderr");
  const modules = timedModules(engine, options);
  const { ignoreEnvironment = false } = engine.extras;
  const sandbox: Host = { stdout, stderr, modules, ignoreEnvironment, sandboxed: true };
  if (isCopy) reconnectLibraries(frame, sandbox);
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
