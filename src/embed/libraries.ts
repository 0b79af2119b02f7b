/** Opens the libraries that the options ask for, and connects them to the world. */

import type { Host, Output } from "../../stdlib/host.ts";
import { LIBRARY_NAMES, openLibraries, reconnectLibraries } from "../../stdlib/index.ts";
import { HostFault } from "../runtime/errors/faults.ts";
import type { Vm } from "../runtime/vm.ts";
import { hasNode, nodeHost } from "./node-host/index.ts";
import { ConsoleOutput, TextOutput } from "./output.ts";
import type { LuaOptions } from "./types.ts";
import { isPromise } from "./values/thenable.ts";

export interface LibraryOwner {
  readonly vm: Vm;
  /** Whether an output callback is running, in the middle of a library function. */
  isWriting: boolean;
}

function callbackOutput(engine: LibraryOwner, callback: (text: string) => unknown): Output {
  return new TextOutput((text) => {
    engine.isWriting = true;
    try {
      callback(text);
    } catch (error) {
      throw new HostFault(error);
    } finally {
      engine.isWriting = false;
    }
    engine.vm.budget.checkClock();
  });
}

function timedModules(
  engine: LibraryOwner,
  modules: NonNullable<LuaOptions["modules"]>,
): Host["modules"] {
  return ((name) => {
    const source = modules(name);
    if (!isPromise(source)) engine.vm.budget.checkClock();
    return source;
  }) as Host["modules"];
}

export interface Connection {
  /** What the libraries of a sandbox, and so of every environment, see of the world. */
  readonly sandbox: Host;
  /** Shows whatever output is still in a buffer. */
  readonly showOutput: () => void;
}
/** In a copy of a VM the libraries are open already. */
export function connectLibraries(
  engine: LibraryOwner,
  { libs = "sandbox", stdout, stderr, modules }: LuaOptions,
  ignoreEnvironment: boolean,
  isCopy: boolean,
): Connection {
  const { frame } = engine.vm;
  const node = hasNode() ? nodeHost() : undefined;
  const standard = node ?? {
    stdout: new ConsoleOutput((line) => console.log(line)),
    stderr: new ConsoleOutput((line) => console.error(line)),
  };
  const sandbox: Host = {
    stdout: stdout ? callbackOutput(engine, stdout) : standard.stdout,
    stderr: stderr ? callbackOutput(engine, stderr) : standard.stderr,
    modules: modules && timedModules(engine, modules),
    ignoreEnvironment,
    sandboxed: true,
  };
  const whole: Host = { ...sandbox, system: node?.system, sandboxed: false };

  if (isCopy) reconnectLibraries(frame, sandbox);
  else if (libs === "sandbox") openLibraries(frame, sandbox, LIBRARY_NAMES);
  else if (libs === "all") openLibraries(frame, whole, LIBRARY_NAMES);
  else {
    // Whoever leaves io out of a list does not expect `dofile` or `require` to read files.
    const confined = libs.includes("io") ? [] : ["base", "package"];
    const isConfined = (name: string): boolean => confined.includes(name);
    openLibraries(frame, sandbox, libs.filter(isConfined));
    openLibraries(
      frame,
      whole,
      libs.filter((name) => !isConfined(name)),
    );
  }
  if (stdout) return { sandbox, showOutput() {} };
  return { sandbox, showOutput: node?.showOutput ?? (() => standard.stdout.flush()) };
}
