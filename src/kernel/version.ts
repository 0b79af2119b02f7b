/**
 * How a version of Lua differs from the others. Code asks about one difference, and never about the version's name.
 * A kernel and compiled code are generated for one version, so there a difference costs no branch.
 */

import { type Syntax, SYNTAX_54, type VersionName } from "../../lang/syntax.ts";

export interface Version {
  readonly name: VersionName;
  readonly syntax: Syntax;
}

export const VERSION_54: Version = {
  name: "5.4",
  syntax: SYNTAX_54,
};

let generating = VERSION_54;

/** The version that Wasm is being generated for. The runtime has its own in `vm.version`. */
export function version(): Version {
  return generating;
}

export function generateVersion<Result>(chosen: Version, generate: () => Result): Result {
  const outer = generating;
  generating = chosen;
  try {
    return generate();
  } finally {
    generating = outer;
  }
}
