/** Making sure of room on the native stack, before work that must not be cut short by an overflow. */

/** V8 wants 40 KB free to compile a function at its first call. */
const HEADROOM = 56 << 10;
let filler: readonly undefined[] | undefined;

function ignore(): void {}

/** Throws the engine's own overflow error unless there is room. It takes a few microseconds. */
export function probeNativeStack(): void {
  Reflect.apply(ignore, undefined, (filler ??= new Array(HEADROOM / 8).fill(undefined)));
}

export function hasNativeStack(): boolean {
  try {
    probeNativeStack();
    return true;
  } catch {
    return false;
  }
}
