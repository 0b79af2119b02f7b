/** What the build has made in advance. Each bundle has its own stand-in for this file. */

export interface Prebuilt {
  /** By `kernelName`. */
  readonly kernels: Readonly<Record<string, (() => WebAssembly.Module) | undefined>>;
  /** The platform's name, if it runs no other Wasm than these. */
  readonly onlyOn?: string;
}

export const PREBUILT: Prebuilt = { kernels: {} };
