/** Kernels by mode. The build replaces this file with one that has the default mode's. */
export const PREBUILT: Readonly<Record<string, (() => Uint8Array<ArrayBuffer>) | undefined>> = {};
