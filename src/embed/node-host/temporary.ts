import { OWNER_ONLY, temporaryName, untilCreated } from "../files/file-system.ts";
import { fs } from "./node.ts";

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
  return process.getBuiltinModule("node:path").join(temporaryFolder(), temporaryName());
}

/** Creates an empty file that only this user can open, and opens it for update. */
export function createTemporaryFile(): { path: string; fd: number } {
  return untilCreated(() => {
    const path = temporaryPath();
    return { path, fd: fs().openSync(path, "wx+", OWNER_ONLY) };
  });
}

/** Opens a new file that has no name any more. */
export function openUnnamedFile(): number {
  const { path, fd } = createTemporaryFile();
  fs().unlinkSync(path);
  return fd;
}
