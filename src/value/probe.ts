/** Asks the encodings about a number without a VM, by running the code that they generate. */

import { F64, I32, I64, answer, define, hold, i32, truth } from "../wasm/index.ts";
import type { Definition } from "../wasm/body.ts";
import { IMPORTS, buildModule } from "../wasm/module.ts";
import type { Encoding } from "./encoding.ts";
import { Kind, PREBOXED, referenceBits } from "./layout.ts";
import { ENCODINGS, type FloatMode } from "./modes.ts";
import { fitsSmallInteger, generateFor, packInteger } from "./word.ts";

export type Stage = "word" | "shared box" | "fp register" | "heap";

/** Where a freshly computed number goes. */
export interface Placement {
  readonly stage: Stage;
  /** Outside the first stage this is a reference, whose `addressMask` bits are left 0. */
  readonly word: bigint;
  readonly addressMask: bigint;
  /** What reads back, which differs only in a lossy mode. */
  readonly value: number | bigint;
}

function instantiate<Exports>(functions: readonly { definition: Definition }[]): Exports {
  const bytes = buildModule({ exports: functions.map(({ definition }) => definition) });
  const memory = new WebAssembly.Memory({ initial: 0 });
  const table = new WebAssembly.Table({ element: "anyfunc", initial: 0 });
  const imports = { [IMPORTS]: { memory, table } };
  return new WebAssembly.Instance(new WebAssembly.Module(bytes), imports).exports as Exports;
}

function keeps(encoding: Encoding, bits: I64): I32 {
  return encoding.fits?.(bits, hold(encoding.pack(bits))) ?? truth(true);
}

/** Makes a function whose result has bit n set if `ENCODINGS[n]` keeps the float in the word. */
export function keepersProbe(): (value: number) => number {
  const keepers = define("keepers", [F64], I32, (value) => {
    const bits = hold(value.bits());
    const flags = ENCODINGS.map((encoding, index) => hold(keeps(encoding, bits).ne(0).shl(index)));
    answer(flags.reduce((all, flag) => all.or(flag), i32(0)));
  });
  return instantiate<{ keepers(value: number): number }>([keepers]).keepers;
}

function inWord(word: bigint, value: number | bigint): Placement {
  return { stage: "word", word: BigInt.asUintN(64, word), addressMask: 0n, value };
}

function boxed({ layout }: FloatMode, stage: Stage, value: number | bigint): Placement {
  const [inHeap, inRegister] =
    typeof value === "bigint"
      ? [Kind.heapInteger, Kind.registerInteger]
      : [Kind.heapFloat, Kind.registerFloat];
  const kind = stage === "fp register" ? inRegister : inHeap;
  const word = referenceBits(layout, kind, 0);
  return { stage, word, addressMask: referenceBits(layout, kind, 2 ** 32 - 1) ^ word, value };
}

function inFallback(mode: FloatMode, value: number | bigint): Placement {
  return boxed(mode, mode.fallback === "heap" ? "heap" : "fp register", value);
}

function placeFloat(mode: FloatMode, value: number): Placement {
  const { encoding } = mode;
  if (!encoding) return inFallback(mode, value);
  const rounded = encoding.round ? Math.fround(value) : value;
  const probe = instantiate<{
    fits(value: number): number;
    pack(value: number): bigint;
    unpack(word: bigint): number;
  }>([
    define("fits", [F64], I32, (float) => answer(keeps(encoding, hold(float.bits())))),
    define("pack", [F64], I64, (float) => answer(encoding.pack(hold(float.bits())))),
    define("unpack", [I64], F64, (word) => answer(encoding.unpack(word).asF64())),
  ]);
  if (probe.fits(value)) return inWord(probe.pack(value), probe.unpack(probe.pack(value)));
  const isShared =
    value === 0
      ? encoding.sharedBoxes
      : encoding.sharedBoxes === "specials" && !Number.isFinite(value);
  return isShared ? boxed(mode, "shared box", value) : inFallback(mode, rounded);
}

function placeInteger(mode: FloatMode, value: bigint): Placement {
  if (mode.layout.boxesIntegers) {
    const isShared = value >= PREBOXED.first && value <= PREBOXED.last;
    return isShared ? boxed(mode, "shared box", value) : inFallback(mode, value);
  }
  const probe = instantiate<{ fits(value: bigint): number; pack(value: bigint): bigint }>([
    define("fits", [I64], I32, (integer) => answer(fitsSmallInteger(integer))),
    define("pack", [I64], I64, (integer) => answer(packInteger(integer))),
  ]);
  return probe.fits(value) ? inWord(probe.pack(value), value) : inFallback(mode, value);
}

/** A bigint is an integer, and a number a float. */
export function place(mode: FloatMode, value: number | bigint): Placement {
  return generateFor(mode, () =>
    typeof value === "bigint" ? placeInteger(mode, value) : placeFloat(mode, value),
  );
}
