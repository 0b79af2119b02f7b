/** What the libraries need from the world outside the VM. All text is bytes, with no NUL in a name. */

import type { ByteString } from "../lang/bytes.ts";
import type { Frame, Resumable } from "../src/runtime/frames/native.ts";

export interface Host extends Streams {
  /** Absent in a browser and in the sandbox. */
  readonly system?: System;

  /** As `lua -E`: LUA_PATH and LUA_CPATH have no effect. */
  readonly ignoreEnvironment: boolean;
  readonly sandboxed: boolean;
}

/** A fork has streams of its own but shares the library's functions, so those get the streams from their frame. */
export interface Streams {
  /** Where both `print` and `io.stdout` write, so that their order holds. */
  readonly stdout: Output;
  readonly stderr: Output;
  /** Asked by `require` after `package.preload` and before any file. */
  readonly modules?: (name: string) => ModuleSource | Promise<ModuleSource>;
  /** While the VM has a restored job: the modules that have been found unchanged since a job last waited. */
  readonly checkedModules?: () => Set<string> | undefined;
  /** Input and files that the host holds. They take the place of the system's, and a sandbox has them too. */
  readonly input?: Descriptor;
  readonly files?: Files;
  /** Milliseconds since 1970, in place of the system's clock. */
  readonly now?: () => number;
}

/** The text of a module, or nothing if the host has none by that name. */
export type ModuleSource = string | Uint8Array | undefined | null;

export interface Output {
  write(text: ByteString): void;
  /** `bytes` may be the VM's memory, so it must not be kept. */
  writeBytes(bytes: Uint8Array, start: number, end: number): void;
  flush(): void;
  /** A flush that the script has not asked for. It never throws: the next write or flush reports a failure. */
  flushEarly?(): void;
}

/** A tree of files. A method that fails throws a SystemFault. */
export interface Files {
  open(path: ByteString, mode: OpenMode): Descriptor;
  /** Opens a new file for update, which disappears when it is closed. */
  openTemporary(): Descriptor;
  /** Creates an empty file and returns its path. */
  createTemporary(): ByteString;
  /** Removes a file or an empty directory. */
  remove(path: ByteString): void;
  rename(from: ByteString, to: ByteString): void;
  status(path: ByteString, followsLink: boolean): FileStatus;
  /** The names in a directory, without "." and "..". */
  list(path: ByteString): ByteString[];
  makeFolder(path: ByteString): void;
  removeFolder(path: ByteString): void;
  link(existing: ByteString, path: ByteString): void;
  symlink(target: ByteString, path: ByteString): void;
  readLink(path: ByteString): ByteString;
  /** The absolute path, with no link in it, of a directory that may be entered. */
  realFolder(path: ByteString): ByteString;
  /** In seconds since 1970. */
  setTimes(path: ByteString, access: number, modification: number): void;
}

/** Node's `Stats`, in either of its forms. */
export type FileStatus = Readonly<
  Record<
    | ("dev" | "ino" | "mode" | "nlink" | "uid" | "gid" | "rdev" | "size" | "blocks" | "blksize")
    | ("atimeMs" | "mtimeMs" | "ctimeMs"),
    number | bigint
  >
>;

/** The top bits of a `mode`. */
export const FileType = { pipe: 1, char: 2, folder: 4, block: 6, file: 8, link: 10, socket: 12 };
export const fileTypeOf = ({ mode }: FileStatus): number => (Number(mode) >> 12) & 15;

/** The operating system. A method that fails throws a SystemFault. */
export interface System extends Files {
  readonly stdin: Descriptor;
  /** Runs a shell command to its end, or kills the shell after `timeoutMs`. Without `folder` it runs in the process's. */
  execute(command: ByteString, folder?: ByteString, timeoutMs?: number): ExitStatus;
  /** Starts a shell command, to read its output or write its input. */
  openPipe(command: ByteString, mode: "r" | "w", folder?: ByteString): Descriptor;
  environmentVariable(name: ByteString): ByteString | undefined;
  processorSeconds(): number;
}

export type OpenMode = "r" | "w" | "a" | "r+" | "w+" | "a+";
export type Whence = "set" | "cur" | "end";

/** An open file or pipe, without a buffer. A method that fails throws a SystemFault. */
export interface Descriptor {
  /** Waits for at least one byte, and returns how many it read: 0 at the end of the file. */
  read(bytes: Uint8Array, start: number, end: number): number;
  /** Writes the whole range. */
  write(bytes: Uint8Array, start: number, end: number): void;
  /** Returns the new position. */
  seek(whence: Whence, offset: number): number;
  /** A guess at how many bytes are left to read, or 0. It never fails. */
  remaining?(): number;
  /** If `wait`, a pipe waits for its command and returns how that ended. */
  close(wait: boolean): ExitStatus | undefined;
  isTerminal?(): boolean;
  /** Locks bytes against other processes, or fails at once. A length of 0 has no end. */
  lock?(kind: LockKind, start: bigint, length: bigint): void;
  /** The most that a buffer over it should transfer at once. */
  readonly transferSize?: number;
  /** Raises an error unless a script may write so many more bytes. Doing it twice does no harm. */
  reserve?(count: number): void;
  /** Gets more input from the host, after `read` has thrown NEEDS_INPUT. */
  refill?(frame: Frame): Resumable<void>;
  /** Closes the same file, and does not keep the VM alive. */
  readonly detached?: Pick<Descriptor, "close">;
}

export type LockKind = "read" | "write" | "unlock";

/** Thrown by a `read` that has to ask the host, which only a generator may do. */
export const NEEDS_INPUT = Symbol("needs input");

export interface ExitStatus {
  readonly kind: "exit" | "signal";
  readonly code: number;
}

/** A failure as C reports it: `errno`, and the text that `strerror` gives for it. */
export class SystemFault {
  constructor(
    readonly errno: number,
    readonly message: ByteString,
  ) {}
}
