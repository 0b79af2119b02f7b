/** jsdom hides these two globals of Node's. The build has every use of them refer to this file. */

const source =
  "TextEncoder" in globalThis && "TextDecoder" in globalThis
    ? globalThis
    : process.getBuiltinModule("node:util");

export const { TextEncoder, TextDecoder } = source;
