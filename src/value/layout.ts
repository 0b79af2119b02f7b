/**
 * Where a 64-bit word keeps what. Most modes tag the low bits:
 *
 *   integer     | 61-bit integer                        |000|
 *   reference   | address              | kind           |001|
 *   float       | as the encoding has it                |x1x|
 *
 * The two modes that keep every double in the word tag the high bits instead:
 *
 *   integer     | tag      | 48-bit integer                 |
 *   reference   | tag      | kind  |001| address            |
 *
 * Either way one half of a reference names its kind, so a type test is one 32-bit compare. nil and
 * the booleans are references with address 0. A kind code is odd, so a pair of aligned addresses
 * never reads as a reference: the stack relies on that for the links between its frames.
 */

export const Kind = {
  nil: 0,
  false: 1,
  true: 2,
  /** Not a Lua value: a removed key, or a kernel function's way of saying "no answer". */
  none: 3,
  // Bit 0 of these four tells an integer from a float, and bit 1 an fp register from the heap.
  heapFloat: 4,
  heapInteger: 5,
  registerFloat: 6,
  registerInteger: 7,
  string: 8,
  table: 9,
  function: 10,
  userdata: 11,
  thread: 12,
  /** The home of a captured local. */
  cell: 13,
  // Numbers held in the word have no kind code. These stand for them where a kind is asked for.
  integer: 16,
  float: 17,
} as const;
export type Kind = (typeof Kind)[keyof typeof Kind];

export const WORD = 8;
/**
 * With wide slots, the fp register of any slot is this far above it, in a second copy of the address
 * space. The heap ends below it, so such an address is the only kind that is negative as an i32.
 * At a power of two, a slot and its register would evict each other from some processors' caches.
 */
export const SHADOW = 2 ** 31 + 0x1840;
/** From one kind's code to the next. */
export const KIND_STEP = 8;
/** Covers the codes of all 16 kinds, once `firstKindCode` is taken away. */
export const KIND_MASK = 15 * KIND_STEP;

export interface Layout {
  /** Whether the tags are in the high half. */
  readonly tagsHigh: boolean;
  readonly firstKindCode: number;
  /** The size of a small integer, which is one that the kernel's fast paths take. */
  readonly integerBits: number;
  /** Set if not even a small integer is held in the word. */
  readonly boxesIntegers?: true;
  /** A word is an integer if its tag half, under `integerMask`, is `integerCode`. */
  readonly integerMask: number;
  readonly integerCode: number;
}

/** The integers whose boxes are made in advance, in a layout that `boxesIntegers`. */
export const PREBOXED = { first: -128, last: 1023 } as const;
export const PREBOXED_COUNT = PREBOXED.last - PREBOXED.first + 1;

export const LOW_TAGS: Layout = {
  tagsHigh: false,
  firstKindCode: 1,
  integerBits: 61,
  integerMask: 7,
  integerCode: 0,
};

/** A layout that takes two values of the top 16 bits, one for integers and one for references. */
export function highTags(integerTag: number, referenceTag: number): Layout {
  return {
    tagsHigh: true,
    firstKindCode: (referenceTag << 16) | 1,
    integerBits: 48,
    integerMask: 0xffff << 16,
    integerCode: integerTag << 16,
  };
}

export function kindCode(layout: Layout, kind: Kind): number {
  return layout.firstKindCode + kind * KIND_STEP;
}

/** The word of a reference. */
export function referenceBits(layout: Layout, kind: Kind, address: number): bigint {
  const code = BigInt(kindCode(layout, kind) >>> 0);
  return layout.tagsHigh ? (code << 32n) | BigInt(address) : (BigInt(address) << 32n) | code;
}
