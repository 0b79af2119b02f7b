/** Files over an object with node:fs's synchronous calls: Node's own, or the option `fs`. */

import { type ByteString, encodeUtf8 } from "../../../lang/bytes.ts";
import { type Files, SystemFault } from "../../../stdlib/host.ts";
import { isErrorName, systemFault } from "../../../stdlib/io/errno.ts";

export type NodeFs = typeof import("node:fs");

export interface Volume {
  readonly fs: NodeFs;
  /** Calls `fs`, and throws any error of its as a SystemFault. */
  call<Result>(action: () => Result): Result;
  pathFor(path: ByteString): string | Buffer;
  /** In which `fs` is to give names. */
  readonly encoding: "latin1" | "utf8";
}

const LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";
const NAME_LENGTH = 6;
const MAX_TRIES = 100;
const FOLDER_MODE = 0o775;
export const OWNER_ONLY = 0o600;

export function errorCode(error: unknown): string {
  return String((error as NodeJS.ErrnoException | undefined)?.code);
}

export function toSystemFault(error: unknown): SystemFault {
  if (error instanceof SystemFault) return error;
  const code = errorCode(error);
  if (isErrorName(code)) return systemFault(code);
  const { errno, message = error } = Object(error) as NodeJS.ErrnoException;
  const number = Number.isSafeInteger(errno) ? Math.abs(errno as number) : systemFault("EIO").errno;
  return new SystemFault(number, encodeUtf8(String(message)));
}

/** Throws any error of `action` as a SystemFault. */
export function withSystemFaults<Result>(action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw toSystemFault(error);
  }
}

/** A name that is probably free. Whoever creates it must fail if it is not. */
export function temporaryName(): string {
  const letter = (): string => LETTERS[Math.floor(Math.random() * LETTERS.length)];
  return `lua_${Array.from({ length: NAME_LENGTH }, letter).join("")}`;
}

/** Calls `create` until it finds a name that is free. */
export function untilCreated<Result>(create: () => Result): Result {
  for (let tries = 1; ; tries++) {
    try {
      return create();
    } catch (error) {
      const isTaken = toSystemFault(error).errno === systemFault("EEXIST").errno;
      if (!isTaken || tries === MAX_TRIES) throw error;
    }
  }
}

function remove(fs: NodeFs, path: string | Buffer): void {
  try {
    fs.unlinkSync(path);
  } catch (error) {
    // Only Linux says EISDIR. Other systems refuse to unlink a directory with EPERM.
    const code = errorCode(error);
    const isDirectory = code === "EISDIR" || (code === "EPERM" && fs.lstatSync(path).isDirectory());
    if (!isDirectory) throw error;
    fs.rmdirSync(path);
  }
}

export type PathCalls = Omit<Files, "open" | "openTemporary" | "createTemporary" | "realFolder">;

export function pathCalls({ fs, call, pathFor, encoding }: Volume): PathCalls {
  const bytesOf = (name: string): ByteString => (encoding === "utf8" ? encodeUtf8(name) : name);
  return {
    remove: (path) => call(() => remove(fs, pathFor(path))),
    rename: (from, to) => call(() => fs.renameSync(pathFor(from), pathFor(to))),
    status: (path, followsLink) =>
      call(() => {
        const name = followsLink ? "statSync" : "lstatSync";
        const status = fs[name](pathFor(path));
        const isRounded = Math.max(status.ino, status.dev) > Number.MAX_SAFE_INTEGER;
        return isRounded ? fs[name](pathFor(path), { bigint: true }) : status;
      }),
    list: (path) => call(() => fs.readdirSync(pathFor(path), encoding).map(bytesOf)),
    makeFolder: (path) => call(() => fs.mkdirSync(pathFor(path), FOLDER_MODE)),
    removeFolder: (path) => call(() => fs.rmdirSync(pathFor(path))),
    link: (existing, path) => call(() => fs.linkSync(pathFor(existing), pathFor(path))),
    symlink: (target, path) => call(() => fs.symlinkSync(pathFor(target), pathFor(path))),
    readLink: (path) => call(() => bytesOf(fs.readlinkSync(pathFor(path), encoding))),
    // Node would take a negative number for the present.
    setTimes: (path, access, modification) =>
      call(() =>
        fs.utimesSync(pathFor(path), new Date(access * 1000), new Date(modification * 1000)),
      ),
  };
}
