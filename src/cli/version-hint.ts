/** Points to `--lua` when a script has failed on the syntax or a name of another version. */

import type { ByteString } from "../../lang/bytes.ts";
import { CompileError } from "../../lang/compile-error.ts";
import { compile } from "../../lang/compile.ts";
import type { VersionName } from "../../lang/syntax.ts";
import { versionNamed } from "../../stdlib/versions/index.ts";
import { NAMES_OF_SOME } from "./version-names.ts";

/** The first that fits is suggested. */
const LIKELIEST_FIRST: readonly VersionName[] = ["5.4", "5.5", "5.1"];

/** In the words of any version. */
const NIL_NAME = /a nil value \((\w+) '(\w+)'\)$|(\w+) '(\w+)' \(a nil value\)$/;

const hint = (fact: string, version: string): string => `hint: ${fact}; try --lua ${version}`;

/** For a source that the version in use has refused. */
export function syntaxHint(source: ByteString, current: VersionName): string | undefined {
  const version = LIKELIEST_FIRST.find((name) => {
    try {
      return name !== current && compile(source, { syntax: versionNamed(name).syntax });
    } catch (error) {
      if (error instanceof CompileError) return false;
      throw error;
    }
  });
  return version && hint(`this is valid in Lua ${version}`, version);
}

/** Any table may lack a field such as `create`, so a library's field counts only if some script `mentions` it in full. */
export function nameHint(
  message: ByteString,
  current: VersionName,
  mentions: (text: string) => boolean,
): string | undefined {
  const [kind, missing] = NIL_NAME.exec(message)?.slice(1).filter(Boolean) ?? [];
  const isMeant = (name: string): boolean =>
    name.includes(".")
      ? name.endsWith(`.${missing}`) &&
        (kind === "method" ? name.startsWith("string.") : kind !== "global" && mentions(name))
      : name === missing && kind !== "field" && kind !== "method";
  for (const [versions, names] of Object.entries(NAMES_OF_SOME)) {
    const name = versions.includes(current) ? undefined : names.split(" ").find(isMeant);
    const [version] = versions.split(" ");
    if (name) return hint(`Lua ${version} has '${name}', which ${current} lacks`, version);
  }
  return undefined;
}
