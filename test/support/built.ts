/** The built library, which runs several times faster than the source does under vitest. */

import type * as Library from "../../src/index.ts";

const BUNDLE = new URL("../../dist/node.js", import.meta.url).href;

export const neap = (await import(BUNDLE)) as typeof Library;

export type Options = NonNullable<ConstructorParameters<typeof Library.Lua>[0]>;

/** What a chunk prints in a VM of its own, with all the libraries. */
export function outputOf(
  source: string | Uint8Array,
  name: string,
  options: Options,
  args: string[] = [],
): string {
  let output = "";
  const stdout = (text: string): void => void (output += text);
  const lua = new neap.Lua({ libs: "all", stdout, stderr: () => {}, ...options });
  try {
    if (args.length > 0) lua.globals.set("arg", args);
    lua.run(source, { name, args });
  } finally {
    lua.close();
  }
  return output;
}
