/** The plain types of the profiler, of coverage and of declarations. */

import type { LuaTable } from "../embed/values/table.ts";

export interface Coverage extends Disposable {
  /** The counts so far, as LCOV text. It may be called at any time, also after `stop` or once the VM is closed. */
  lcov(): string;
  /** Ends the counting, after which hot functions are compiled again. */
  stop(): void;
}

export interface Profiling extends Disposable {
  /** Ends the sampling. As JSON, the result is a `.cpuprofile`. Calling it again gives the same profile. */
  stop(): CpuProfile;
  /** The functions and lines that have taken the most time so far, as a table for a terminal. */
  summary(): string;
}

/** The format of Chrome's DevTools. Times are microseconds, and leave out those in which no VM was running. */
export interface CpuProfile {
  nodes: CpuProfileNode[];
  startTime: number;
  endTime: number;
  /** The `id` of each sample's innermost node. */
  samples: number[];
  timeDeltas: number[];
}

/** A function, as called by way of the nodes above it. The first node is the root. */
export interface CpuProfileNode {
  id: number;
  /** Its line and column count from 0, and are -1 for what is not a Lua function. */
  callFrame: {
    functionName: string;
    scriptId: string;
    url: string;
    lineNumber: number;
    columnNumber: number;
  };
  hitCount: number;
  children: number[];
  /** Its samples by line, counting from 1. */
  positionTicks?: { line: number; ticks: number }[];
}

export interface DeclarationOptions {
  /** An environment, whose globals are declared in place of the VM's. */
  readonly env?: LuaTable | undefined;
  /** Types and descriptions by path, such as "fetch", "config.retries" or "Vec.scale". A string alone is a type. */
  readonly annotations?: Readonly<Record<string, string | Annotation>> | undefined;
}

export interface TypeAnnotation {
  /** As the Lua language server writes types: "string[]", "integer?", "fun(id: string): Order". */
  readonly type?: string | undefined;
  /** Markdown. */
  readonly description?: string | undefined;
}

export interface Annotation extends TypeAnnotation {
  /** A function's parameters, in order. A name may end in "?", and the last may be "...". */
  readonly params?: Readonly<Record<string, string | TypeAnnotation>> | undefined;
  /** The type of a function's result, or of each of several. */
  readonly returns?: string | readonly string[] | undefined;
}
