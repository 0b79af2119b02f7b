/** Reading the lab's command lines. */

import { accessSync, constants, existsSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { getSystemErrorMap } from "node:util";
import { VERSION_NAMES } from "../../stdlib/versions/index.ts";
import type { CollectorName, LuaVersion } from "../embed/types.ts";
import { MAX_NURSERY_SIZE } from "../heap/nursery.ts";
import { parseMode, type FloatMode } from "../value/modes.ts";
import { COLLECTORS, type Script } from "./session.ts";

/** A mistake of the user's, which its message explains in one line. */
export class UsageError extends Error {}

type Flags<Name extends string> = Partial<Record<Name, string>>;

/** The files that a command reads and writes. */
export interface Files {
  readonly script: Script;
  readonly json?: string;
  readonly html?: string;
}

/** Those that `compare` and `profile` both take. */
export const COMMON_FLAGS = ["lua", "nursery-size", "timeout", "json", "html"] as const;

export const MAX_LIVE_HEAP = 2 ** 30;
const SIZE_UNITS: Readonly<Record<string, number>> = { "": 1, K: 2 ** 10, M: 2 ** 20, G: 2 ** 30 };
const TIME_UNITS: Readonly<Record<string, number>> = { "": 1000, s: 1000, ms: 1, m: 60_000 };
/** The longest that a timer can wait. */
export const MAX_TIMEOUT_MS = 2 ** 31 - 1;

/** Turns a failure of the system's into "cannot <action>: <reason>". */
export function tryTo(action: string, work: () => void): void {
  try {
    work();
  } catch (error) {
    const { errno = 0, message } = error as NodeJS.ErrnoException;
    throw new UsageError(`cannot ${action}: ${getSystemErrorMap().get(errno)?.[1] ?? message}`);
  }
}

/** Finds a bad path now, and not after all the runs. */
export function checkFiles({ script, json, html }: Files): void {
  tryTo(`open ${script.file}`, () => {
    accessSync(script.file, constants.R_OK);
    if (!statSync(script.file).isFile()) throw new Error("not a regular file");
  });
  for (const file of [json, html]) if (file !== undefined) checkOutput(file, script);
  if (json !== undefined && html !== undefined && resolve(json) === resolve(html))
    throw new UsageError(`cannot write both the JSON and the page to ${html}`);
}

/** Every flag takes a value. The first argument that is no flag ends them. */
export function parseFlags<Name extends string>(
  argv: readonly string[],
  names: readonly Name[],
  flagPattern = /^-./,
): { flags: Flags<Name>; rest: string[] } {
  const flags: Flags<Name> = {};
  const rest = [...argv];
  while (rest.length > 0 && flagPattern.test(rest[0])) {
    const [flag, attached] = (rest.shift() as string).split(/=(.*)/s);
    if (flag === "--") break;
    const name = names.find((each) => flag === `--${each}`);
    if (!name) {
      const known = names.map((each) => `--${each}`).join(", ");
      throw new UsageError(`unknown option '${flag}' (known: ${known})`);
    }
    const value = attached ?? rest.shift();
    if (!value || value.startsWith("--")) throw new UsageError(`${flag} needs a value`);
    flags[name] = value;
  }
  return { flags, rest };
}

/** All that follows the script's name is the script's. */
export function commonSettings(
  { json, html, lua, timeout, "nursery-size": size }: Flags<(typeof COMMON_FLAGS)[number]>,
  [file, ...args]: readonly string[],
): Files & { version?: LuaVersion; nurserySize?: number; timeoutMs?: number } {
  if (file === undefined) throw new UsageError("no script given");
  if (file === "-") throw new UsageError("the script must be a file");
  return {
    script: { file, args },
    json,
    html,
    version: versionOption(lua),
    nurserySize:
      size === undefined ? undefined : countOption("nursery-size", size, MAX_NURSERY_SIZE),
    timeoutMs: timeout === undefined ? undefined : timeoutOption(timeout),
  };
}

/** For a parser that refuses its input with a RangeError. */
export function asUsageError<Result>(parse: () => Result): Result {
  try {
    return parse();
  } catch (error) {
    throw error instanceof RangeError ? new UsageError(error.message) : error;
  }
}

export const modeOption = (name: string): FloatMode => asUsageError(() => parseMode(name));

export function choiceOption<Choice extends string>(
  noun: string,
  choices: readonly Choice[],
  text: string,
): Choice {
  const choice = choices.find((each) => each === text);
  if (choice) return choice;
  throw new UsageError(`unknown ${noun} '${text}' (known: ${choices.join(", ")})`);
}

export function versionOption(text: string | undefined): LuaVersion | undefined {
  return text === undefined ? undefined : choiceOption("version of Lua", VERSION_NAMES, text);
}

export function collectorOption(text: string): CollectorName {
  return choiceOption("collector", COLLECTORS, text);
}

export function countOption(flag: string, text: string, most: number): number {
  const count = /^\d+$/.test(text) ? Number(text) : 0;
  if (count >= 1 && count <= most) return count;
  throw new UsageError(`--${flag} needs a whole number from 1 to ${most}, not '${text}'`);
}

/** NaN if the text is no number, or has another unit. */
function withUnit(text: string, units: Readonly<Record<string, number>>): number {
  const match = /^(\d+(?:\.\d+)?)([a-z]{0,2})$/i.exec(text);
  return match ? Number(match[1]) * units[match[2]] : NaN;
}

export function liveHeapOption(text: string): number {
  const bytes = withUnit(text.toUpperCase().replace(/B$/, ""), SIZE_UNITS);
  if (bytes <= MAX_LIVE_HEAP) return Math.round(bytes);
  throw new UsageError(`--live-heap needs sizes up to 1G, such as 0,512K,64M, not '${text}'`);
}

function timeoutOption(text: string): number {
  const ms = withUnit(text, TIME_UNITS);
  if (ms > 0) return Math.min(ms, MAX_TIMEOUT_MS);
  throw new UsageError(`--timeout needs a time such as 2s or 500ms, not '${text}'`);
}

function checkOutput(file: string, script: Script): void {
  tryTo(`write ${file}`, () => {
    if (!existsSync(file)) return accessSync(`${dirname(file)}/`, constants.W_OK);
    accessSync(file, constants.W_OK);
    const [target, source] = [statSync(file), statSync(script.file)];
    if (target.isDirectory()) throw new Error("it is a directory");
    if (target.ino === source.ino && target.dev === source.dev) throw new Error("it is the script");
  });
}
