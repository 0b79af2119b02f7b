/** Search paths: their first values, and finding a file along one. */

import type { ByteString } from "../../lang/bytes.ts";
import { Steps } from "../../src/kernel/fuel-prices.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { type Host, SystemFault } from "../host.ts";
import { attempt } from "../io/errno.ts";
import { openFile } from "../io/surroundings.ts";
import type { StandardVersion } from "../versions/version.ts";

/** Debian's paths, with a V for the version. What is added comes after them, so it hides nothing that C Lua would find. */
const DEBIAN_PATH =
  "/usr/local/share/lua/V/?.lua;/usr/local/share/lua/V/?/init.lua;" +
  "/usr/local/lib/lua/V/?.lua;/usr/local/lib/lua/V/?/init.lua;" +
  "/usr/share/lua/V/?.lua;/usr/share/lua/V/?/init.lua;./?.lua;./?/init.lua";
const DEBIAN_CPATH =
  "/usr/local/lib/lua/V/?.so;/usr/lib/x86_64-linux-gnu/lua/V/?.so;" +
  "/usr/lib/lua/V/?.so;/usr/local/lib/lua/V/loadall.so;./?.so";
const HOMEBREW = "/opt/homebrew";

/** Bounds the text that replacing marks can make, which grows as the product of two lengths. */
const MAX_EXPANDED_LENGTH = 2 ** 24;

export type SearchResult = { readonly found: ByteString } | { readonly tried: ByteString };

function setting(host: Host, name: string): ByteString | undefined {
  return host.ignoreEnvironment ? undefined : host.system?.environmentVariable(name);
}

/** The value of an environment variable, in which the first ";;" stands for the default. */
function configuredPath(
  host: Host,
  variable: string,
  version: string,
  standard: ByteString,
): ByteString {
  const path =
    setting(host, `${variable}_${version.replace(".", "_")}`) ??
    setting(host, variable) ??
    standard;
  const gap = path.indexOf(";;");
  if (gap < 0) return path;
  return [path.slice(0, gap), standard, path.slice(gap + 2)].filter(Boolean).join(";");
}

export function initialPaths(
  host: Host,
  { name: version, searchPaths = [DEBIAN_PATH, DEBIAN_CPATH] }: StandardVersion,
): { path: ByteString; cpath: ByteString } {
  let [path, cpath] = searchPaths.map((each) => each.replaceAll("V", version));
  if (host.sandboxed) return { path, cpath: "" };
  const home = setting(host, "HOME");
  const trees = home && !/[;?]/.test(home) ? [`${home}/.luarocks`, HOMEBREW] : [HOMEBREW];
  for (const tree of trees) {
    path += `;${tree}/share/lua/${version}/?.lua;${tree}/share/lua/${version}/?/init.lua`;
    cpath += `;${tree}/lib/lua/${version}/?.so`;
  }
  return {
    path: configuredPath(host, "LUA_PATH", version, path),
    cpath: configuredPath(host, "LUA_CPATH", version, cpath),
  };
}

export function replaceAll(
  frame: Frame,
  text: ByteString,
  mark: ByteString,
  replacement: ByteString,
): ByteString {
  if (mark === "") return text;
  let length = text.length;
  for (let at = text.indexOf(mark); at >= 0; at = text.indexOf(mark, at + mark.length)) {
    length += replacement.length - mark.length;
    frame.charge(1);
  }
  frame.checkMemory(length > MAX_EXPANDED_LENGTH ? Infinity : length);
  return text.replaceAll(mark, () => replacement);
}

function isReadable(frame: Frame, path: ByteString): boolean {
  return !(attempt(() => openFile(frame, path, "r").close(false)) instanceof SystemFault);
}

/** The first readable file that `path` gives with `name` for each "?". */
export function searchPath(frame: Frame, name: ByteString, path: ByteString): SearchResult {
  const candidates = replaceAll(frame, path, "?", name);
  for (let start = 0; start <= candidates.length;) {
    const separator = candidates.indexOf(";", start);
    const end = separator < 0 ? candidates.length : separator;
    const candidate = candidates.slice(start, end);
    frame.charge(Steps.searchPath);
    if (isReadable(frame, candidate)) return { found: candidate };
    start = end + 1;
  }
  return { tried: `no file '${replaceAll(frame, candidates, ";", "'\n\tno file '")}'` };
}
