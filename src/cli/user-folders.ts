/** Where each system keeps a user's cache and history. */

type Purpose = "cache" | "state";

const XDG_VARIABLES = { cache: "XDG_CACHE_HOME", state: "XDG_STATE_HOME" };
const UNIX_FOLDERS = { cache: ".cache", state: ".local/state" };
const MAC_FOLDERS = { cache: "Library/Caches", state: "Library/Application Support" };

/** neap's own folder, which may not exist yet. Throws if the user has no home. */
export function userFolder(purpose: Purpose): string {
  const { isAbsolute, join } = process.getBuiltinModule("node:path");
  const chosen = process.env[XDG_VARIABLES[purpose]];
  if (chosen && isAbsolute(chosen)) return join(chosen, "neap");
  const home = process.getBuiltinModule("node:os").homedir();
  if (!isAbsolute(home)) throw new Error("no home folder");
  if (process.platform === "win32") {
    return join(process.env.LOCALAPPDATA ?? join(home, "AppData", "Local"), "neap", purpose);
  }
  return join(home, (process.platform === "darwin" ? MAC_FOLDERS : UNIX_FOLDERS)[purpose], "neap");
}

/** For what is only a convenience: when it fails, the program goes on without it. */
export function bestEffort<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
