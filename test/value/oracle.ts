/** The published encodings, written out in BigInt. Nothing here comes from the kernel's code. */

export const FALLBACKS = ["heap", "nursery", "wide-stack", "wide-slots"] as const;

type Range = readonly [first: number, last: number];

export interface Published {
  /** The biased exponents that stay in the word. */
  readonly ranges: readonly Range[];
  /** For what the exponent alone does not decide. */
  keeps?(bits: bigint, isInRange: boolean): boolean;
  word(bits: bigint): bigint;
}

const view = new DataView(new ArrayBuffer(8));
const wrap = (value: bigint): bigint => BigInt.asUintN(64, value);
const rotl = (value: bigint, by: bigint): bigint => wrap(value << by) | (wrap(value) >> (64n - by));

export const exponentOf = (bits: bigint): number => Number((bits >> 52n) & 0x7ffn);
export const mantissaOf = (bits: bigint): bigint => BigInt.asUintN(52, bits);
export const isZero = (bits: bigint): boolean => BigInt.asUintN(63, bits) === 0n;
export const isNan = (bits: bigint): boolean => exponentOf(bits) === 2047 && mantissaOf(bits) > 0n;

export function bitsOf(value: number): bigint {
  view.setFloat64(0, value);
  return view.getBigUint64(0);
}

export function floatOf(bits: bigint): number {
  view.setBigUint64(0, bits);
  return view.getFloat64(0);
}

export function float32Bits(value: number): bigint {
  view.setFloat32(0, value);
  return BigInt(view.getUint32(0));
}

function shortExponentWord(bits: bigint): bigint {
  const exponent = exponentOf(bits);
  const short = exponent === 0 ? 0 : exponent === 2047 ? 255 : exponent - 896;
  return ((bits >> 63n) << 63n) | (BigInt(short) << 55n) | (mantissaOf(bits) << 3n) | 3n;
}

const topExponentWord = (bits: bigint): bigint => wrap(rotl(bits, 4n) + 3n);

// prettier-ignore
const FIXED: Readonly<Record<string, Published>> = {
  none: { ranges: [], word: (bits) => bits },
  self1: {
    ranges: [[0, 63], [960, 1087], [1984, 2047]],
    word: (bits) => rotl(bits + ((1n + 2n * 2n) << 58n), 5n),
  },
  self2: {
    ranges: [[0, 127], [896, 1151], [1920, 2047]],
    word: (bits) => wrap(rotl(bits, 5n) + 3n),
  },
  "self2-zero": { ranges: [[768, 1279]], word: topExponentWord },
  self3: { ranges: [[0, 255], [768, 1279]], word: topExponentWord },
  self4: { ranges: [[0, 255], [768, 1279], [1792, 2047]], word: topExponentWord },
  mantissa: { ranges: [[0, 2047]], keeps: (bits) => bits % 4n === 0n, word: (bits) => bits + 2n },
  exponent: {
    ranges: [[897, 1150], [2047, 2047]],
    keeps: (bits, isInRange) => isInRange || isZero(bits),
    word: shortExponentWord,
  },
  nan: { ranges: [[0, 2047]], word: (bits) => bits },
  nun: { ranges: [[0, 2047]], word: (bits) => wrap(bits + (1n << 48n)) },
  pointers: { ranges: [], word: (bits) => bits },
};

/** An encoding whose ranges have all moved up by so many exponents, around the end if need be. */
export function moved(encoding: "self1" | "self2", by: number): Published {
  const base = FIXED[encoding];
  const ranges = base.ranges
    .flatMap(([first, last]) =>
      [-2048, 0, 2048].map((turn): Range => [
        Math.max(first + by + turn, 0),
        Math.min(last + by + turn, 2047),
      ]),
    )
    .filter(([first, last]) => first <= last);
  return { ranges, word: (bits) => base.word(wrap(bits - (BigInt(by) << 52n))) };
}

/** The first two lose zero and infinity, and the others one of those each. */
export const MOVED: Readonly<Record<string, Published>> = {
  "self1@-400": moved("self1", -400),
  "self2@777": moved("self2", 777),
  ...(process.env.NEAP_TEST_ALL && {
    "self1@64": moved("self1", 64),
    "self2@-128": moved("self2", -128),
  }),
};

export const LOSSLESS = { ...FIXED, ...MOVED };

/** For a float that is not a NaN, and does not stay in the word. */
export function sharesBox(encoding: string, bits: bigint): boolean {
  if (encoding.includes("@")) return isZero(bits) || exponentOf(bits) === 2047;
  return encoding === "self2-zero" && isZero(bits);
}

/** The 32-bit encodings: which values of the top four exponent bits stay, and what is added first. */
export const NARROW: Readonly<Record<string, { rows: readonly number[]; bias: bigint }>> = {
  "self1-32": { rows: [0b0000, 0b0111, 0b1000, 0b1111], bias: 1n + 2n * 2n },
  "self2-32": {
    rows: [0b0000, 0b0001, 0b0110, 0b0111, 0b1000, 0b1001, 0b1110, 0b1111],
    bias: 2n * 3n,
  },
};

/** The word of a float in a 32-bit encoding, if it has one. */
export function narrowWord(encoding: string, value: number): bigint | undefined {
  const { rows, bias } = NARROW[encoding];
  const bits = float32Bits(value);
  if (!rows.includes(Number((bits >> 27n) & 15n))) return undefined;
  const biased = BigInt.asUintN(32, bits + (bias << 27n));
  return BigInt.asUintN(32, biased << 4n) | (biased >> 28n);
}

/** On both sides of each change in a float32's top four exponent bits, and just below one as a double. */
export const NARROW_EDGES: readonly number[] = Array.from(
  { length: 15 },
  (_, row) => 2 ** (16 * row - 111),
)
  .flatMap((edge) => [edge, edge * (1 - 2 ** -24), edge * (1 - 2 ** -40)])
  .concat(0, 2 ** -149, 1e-100, 1e100, Infinity)
  .flatMap((value) => [value, -value]);

export function staysInWord({ ranges, keeps }: Published, bits: bigint): boolean {
  const exponent = exponentOf(bits);
  const isInRange = ranges.some(([first, last]) => exponent >= first && exponent <= last);
  return keeps ? keeps(bits, isInRange) : isInRange;
}

export function integerHome(encoding: string, value: bigint): "word" | "shared box" | "fallback" {
  if (encoding === "pointers") return value >= -128n && value <= 1023n ? "shared box" : "fallback";
  const bits = encoding === "nan" || encoding === "nun" ? 48 : 61;
  return BigInt.asIntN(bits, value) === value ? "word" : "fallback";
}

export function modeName(encoding: string, fallback: string): string {
  return encoding === "none" ? fallback : `${encoding}+${fallback}`;
}

/** The nearest doubles on both sides of every edge of every range, in both signs. No NaNs. */
export const edgesOf = (encodings: readonly Published[]): bigint[] => [
  ...new Set(
    encodings
      .flatMap(({ ranges }) => ranges.flatMap(([first, last]) => [first, last + 1]))
      .flatMap((exponent) => [-4n, -1n, 0n, 1n, 2n, 4n].map((by) => (BigInt(exponent) << 52n) + by))
      .filter((bits) => bits >= 0n && bits < 1n << 63n && !isNan(bits))
      .flatMap((bits) => [bits, bits | (1n << 63n)]),
  ),
];

export const EDGES: readonly bigint[] = edgesOf(Object.values(LOSSLESS));
