import { errorCode, fs } from "./node.ts";

const LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";
const NAME_LENGTH = 6;
const MAX_TRIES = 100;
const OWNER_ONLY = 0o600;

/** Scripts paste temporary names into commands unquoted, so like C Lua this prefers /tmp. */
function temporaryFolder(): string {
  try {
    if (process.platform !== "win32") {
      fs().accessSync("/tmp", fs().constants.W_OK);
      return "/tmp";
    }
  } catch {
    // The environment may name another folder.
  }
  return process.getBuiltinModule("node:os").tmpdir();
}

/** A path that is probably free. Whoever creates it must fail if it is not. */
export function temporaryPath(): string {
  const letter = (): string => LETTERS[Math.floor(Math.random() * LETTERS.length)];
  const name = `lua_${Array.from({ length: NAME_LENGTH }, letter).join("")}`;
  return process.getBuiltinModule("node:path").join(temporaryFolder(), name);
}

/** Creates an empty file that only this user can open, and opens it for update. */
export function createTemporaryFile(): { path: string; fd: number } {
  for (let tries = 1; ; tries++) {
    const path = temporaryPath();
    try {
      return { path, fd: fs().openSync(path, "wx+", OWNER_ONLY) };
    } catch (error) {
      if (errorCode(error) !== "EEXIST" || tries === MAX_TRIES) throw error;
    }
  }
}

/** Opens a new file that has no name any more. */
export function openUnnamedFile(): number {
  const { path, fd } = createTemporaryFile();
  fs().unlinkSync(path);
  return fd;
}
