/** The whole description of a version: the language's part, and how its libraries differ from those of 5.4. */

import type { KernelLibrary } from "../../src/kernel/generate.ts";
import { type Version, VERSION_54 } from "../../src/kernel/version.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import type { Level } from "../../src/runtime/threads/call-stack.ts";
import { type Vm, vmOf } from "../../src/runtime/vm.ts";
import type { Host } from "../host.ts";
import type { Wordings } from "../string/problems.ts";
import type { Functions } from "../library.ts";

/** Changes a library that has just been opened as 5.4 has it. Its table is in `slot`. */
export type Adapter = (frame: Frame, slot: number, host: Host) => void;

export interface StandardVersion extends Version {
  /** The errors of the string library that it words in its own way. */
  readonly textErrors?: Wordings;
  /** Intrinsics and exports that replace the libraries' own, or are named in `ownIntrinsics`. Calling it loads generators. */
  readonly wasm?: () => KernelLibrary;
  readonly ownIntrinsics?: readonly string[];
  /** By the library's name. A null means that the version has no such library. */
  readonly libraries: Readonly<Record<string, Adapter | null | undefined>>;
  /** What the REPL says of a line that starts with `local`. */
  readonly localWarning?: string;
  /** For `extraargs` in `debug.getinfo`. */
  countExtraArguments?(vm: Vm, level: Level | undefined): number;
  /** Changes an environment that has just been made as 5.4 has it. The slot is that of its registry. */
  readonly adaptEnvironment?: Adapter;
  /** The functions that environments have in place of 5.4's or beside them, by their names in snapshots. */
  readonly lateFunctions?: Functions;
  /** Debian's `package.path` and `package.cpath`, with a V for the version, if they are not in 5.4's order. */
  readonly searchPaths?: readonly [path: string, cpath: string];
  /** What a message calls the default files. */
  readonly defaultFileWord?: string;
  /** Whether the command line says nothing of an error whose value is nil. Programs exit that way. */
  readonly hidesNilError?: boolean;
  /** Whether the command line sets `arg` only for a script, and just before it runs. */
  readonly argNeedsScript?: boolean;
  /** Whether the command line's `-l` leaves it to the module to set a global. */
  readonly requiresWithoutGlobal?: boolean;
  /** Pushes the globals that a chunk gets by default, where those are the running thread's. */
  readonly pushThreadGlobals?: (frame: Frame) => number;
}

export const LUA_54: StandardVersion = { ...VERSION_54, libraries: {} };

export const versionOf = (frame: Frame): StandardVersion => vmOf(frame).version as StandardVersion;

/** The same functions, but for those that the version has among its `lateFunctions`, with `prefix` before the name. */
export function inVersion(frame: Frame, prefix: string, functions: Functions): Functions {
  const { lateFunctions } = versionOf(frame);
  const entries = Object.entries(functions);
  return Object.fromEntries(
    entries.map(([name, each]) => [name, lateFunctions?.[prefix + name] ?? each]),
  );
}
