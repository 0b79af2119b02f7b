/** The Wasm that the build has made in advance. Each bundle has its own stand-in for this file. */

export interface Prebuilt {
  /** By `binaryName`. */
  readonly modules: Readonly<Record<string, (() => WebAssembly.Module) | undefined>>;
  /** If the bundle runs no other Wasm than these: what a message says of a feature that needs more. */
  readonly refusal?: string;
}

export const PREBUILT: Prebuilt = { modules: {} };
