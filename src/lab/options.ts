/** Reading the lab's command lines. */

import { accessSync, constants, existsSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { getSystemErrorMap } from "node:util";
import type { CollectorName } from "../embed/types.ts";
import { MAX_NURSERY_SIZE } from "../heap/nursery.ts";
import { parseMode, type FloatMode } from "../value/modes.ts";
import { COLLECTORS, type Script } from "./session.ts";

/** A mistake of the user's, which its message explains in one line. */
export class UsageError extends Error {}

export interface CommandLine<Name extends string> {
  readonly flags: Partial<Record<Name, string>>;
  readonly script: Script;
}

const SIZE_UNITS: Readonly<Record<string, number>> = { "": 1, K: 2 ** 10, M: 2 ** 20, G: 2 ** 30 };
const TIME_UNITS: Readonly<Record<string, number>> = { "": 1000, s: 1000, ms: 1, m: 60_000 };
/** The longest that a timer can wait. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

/** Turns a failure of the system's into "cannot <action>: <reason>". */
export function tryTo(action: string, work: () => void): void {
  try {
    work();
  } catch (error) {
    const { errno = 0, message } = error as NodeJS.ErrnoException;
    throw new UsageError(`cannot ${action}: ${getSystemErrorMap().get(errno)?.[1] ?? message}`);
  }
}

function checkScript(file: string | undefined): string {
  if (file === undefined) throw new UsageError("no script given");
  if (file === "-") throw new UsageError("the script must be a file");
  tryTo(`open ${file}`, () => {
    accessSync(file, constants.R_OK);
    if (!statSync(file).isFile()) throw new Error("not a regular file");
  });
  return file;
}

/** Every flag takes a value. All that follows the script's name is the script's. */
export function parseCommandLine<Name extends string>(
  argv: readonly string[],
  names: readonly Name[],
): CommandLine<Name> {
  const flags: Partial<Record<Name, string>> = {};
  const rest = [...argv];
  while (rest.length > 0 && /^-./.test(rest[0])) {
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
  return { flags, script: { file: checkScript(rest[0]), args: rest.slice(1) } };
}

export function modeOption(name: string): FloatMode {
  try {
    return parseMode(name);
  } catch (error) {
    throw new UsageError((error as RangeError).message);
  }
}

export function collectorOption(text: string = COLLECTORS[0]): CollectorName {
  const collector = COLLECTORS.find((each) => each === text);
  if (collector) return collector;
  throw new UsageError(`unknown collector '${text}' (known: ${COLLECTORS.join(", ")})`);
}

export function countOption(flag: string, text: string, most: number): number {
  const count = /^\d+$/.test(text) ? Number(text) : 0;
  if (count >= 1 && count <= most) return count;
  throw new UsageError(`--${flag} needs a whole number from 1 to ${most}, not '${text}'`);
}

export function nurserySizeOption(text: string | undefined): number | undefined {
  return text === undefined ? undefined : countOption("nursery-size", text, MAX_NURSERY_SIZE);
}

/** NaN if the text is no number, or has another unit. */
function withUnit(text: string, units: Readonly<Record<string, number>>): number {
  const match = /^(\d+(?:\.\d+)?)([a-z]{0,2})$/i.exec(text);
  return match ? Number(match[1]) * units[match[2]] : NaN;
}

export function liveHeapOption(text: string): number {
  const bytes = withUnit(text.toUpperCase().replace(/B$/, ""), SIZE_UNITS);
  if (bytes <= SIZE_UNITS.G) return Math.round(bytes);
  throw new UsageError(`--live-heap needs sizes up to 1G, such as 0,512K,64M, not '${text}'`);
}

export function timeoutOption(text: string): number {
  const ms = withUnit(text, TIME_UNITS);
  if (ms > 0) return Math.min(ms, MAX_TIMEOUT_MS);
  throw new UsageError(`--timeout needs a time such as 2s or 500ms, not '${text}'`);
}

/** Finds a bad path now, and not after all the runs. */
export function outputOption(file: string | undefined, script: Script): string | undefined {
  if (file === undefined) return undefined;
  tryTo(`write ${file}`, () => {
    if (!existsSync(file)) return accessSync(`${dirname(file)}/`, constants.W_OK);
    accessSync(file, constants.W_OK);
    const [target, source] = [statSync(file), statSync(script.file)];
    if (target.isDirectory()) throw new Error("it is a directory");
    if (target.ino === source.ino && target.dev === source.dev) throw new Error("it is the script");
  });
  return file;
}
