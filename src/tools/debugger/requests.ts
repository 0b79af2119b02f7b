/** The requests that the debugger takes, and the types of the arguments that it reads. */

import type { DebugProtocol } from "@vscode/debugprotocol";
import { describe } from "../../embed/options.ts";
import { Refusal } from "./refusal.ts";

type Start = { readonly cwd?: string; readonly stopOnEntry?: boolean; readonly noDebug?: boolean };

export interface Arguments {
  initialize: object;
  launch: Start;
  attach: Start;
  configurationDone: object;
  disconnect: object;
  setBreakpoints: DebugProtocol.SetBreakpointsArguments;
  setExceptionBreakpoints: DebugProtocol.SetExceptionBreakpointsArguments;
  loadedSources: object;
  source: DebugProtocol.SourceArguments;
  threads: object;
  stackTrace: DebugProtocol.StackTraceArguments;
  scopes: DebugProtocol.ScopesArguments;
  variables: DebugProtocol.VariablesArguments;
  setVariable: DebugProtocol.SetVariableArguments;
  evaluate: DebugProtocol.EvaluateArguments;
  exceptionInfo: DebugProtocol.ExceptionInfoArguments;
  pause: DebugProtocol.PauseArguments;
  continue: DebugProtocol.ContinueArguments;
  next: DebugProtocol.NextArguments;
  stepIn: DebugProtocol.StepInArguments;
  stepOut: DebugProtocol.StepOutArguments;
}

/** A list has one shape for all its items. A field whose name ends in "?" may be absent, and others are ignored. */
type Shape = "string" | "boolean" | "whole number" | readonly [Shape] | Fields;
interface Fields {
  readonly [name: string]: Shape;
}

const WHOLE = "whole number";
const THREAD: Fields = { threadId: WHOLE };
const START: Fields = { "cwd?": "string", "stopOnEntry?": "boolean" };
const SOURCE: Fields = { "path?": "string", "name?": "string", "sourceReference?": WHOLE };

const SHAPES: Readonly<Record<keyof Arguments, Fields>> = {
  initialize: {},
  launch: {
    ...START,
    program: "string",
    "args?": ["string"],
    "version?": "string",
    "sandbox?": "boolean",
    "noDebug?": "boolean",
  },
  attach: START,
  configurationDone: {},
  disconnect: {},
  setBreakpoints: {
    source: SOURCE,
    "lines?": [WHOLE],
    "breakpoints?": [
      { line: WHOLE, "condition?": "string", "hitCondition?": "string", "logMessage?": "string" },
    ],
  },
  setExceptionBreakpoints: { filters: ["string"] },
  loadedSources: {},
  source: { "source?": SOURCE, "sourceReference?": WHOLE },
  threads: {},
  stackTrace: { ...THREAD, "startFrame?": WHOLE, "levels?": WHOLE },
  scopes: { frameId: WHOLE },
  variables: { variablesReference: WHOLE, "start?": WHOLE, "count?": WHOLE },
  setVariable: { variablesReference: WHOLE, name: "string", value: "string" },
  evaluate: { expression: "string", "frameId?": WHOLE },
  exceptionInfo: THREAD,
  pause: THREAD,
  continue: THREAD,
  next: THREAD,
  stepIn: THREAD,
  stepOut: THREAD,
};

function check(value: unknown, shape: Shape, name: string): void {
  const refuse = (expected: string): never => {
    throw new Refusal(`${name} must be ${expected}, not ${describe(value)}`);
  };
  if (typeof shape === "string") {
    const isWhole = Number.isSafeInteger(value) && (value as number) >= 0;
    if (shape === WHOLE ? !isWhole : typeof value !== shape) refuse(`a ${shape}`);
  } else if (Array.isArray(shape)) {
    if (!Array.isArray(value)) return refuse("a list");
    value.forEach((item, index) => check(item, shape[0], `${name}[${index}]`));
  } else {
    if (typeof value !== "object" || value === null) refuse("an object");
    const fields = value as Record<string, unknown>;
    for (const [marked, inner] of Object.entries(shape)) {
      const key = marked.replace("?", "");
      // Some clients write null for what they leave out.
      if (key !== marked && (fields[key] ?? undefined) === undefined) delete fields[key];
      else check(fields[key], inner, `${name}.${key}`);
    }
  }
}

export function checkArguments(command: unknown, given: unknown): object {
  if (typeof command !== "string" || !Object.hasOwn(SHAPES, command))
    throw new Refusal(`the debugger has no request ${describe(command)}`);
  check(given, SHAPES[command as keyof Arguments], "arguments");
  return given as object;
}
