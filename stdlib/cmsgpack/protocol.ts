/** What MessagePack's loops and their TypeScript share, beyond `codec/protocol.ts`. */

import { Stop } from "../codec/protocol.ts";

/** A value's first byte. Each `fix` form adds a number to it, and a sized one is followed by its 16 and 32-bit forms. */
// prettier-ignore
export const Tag = {
  fixMap: 0x80, fixArray: 0x90, fixString: 0xa0, nil: 0xc0, false: 0xc2, true: 0xc3, float32: 0xca, float64: 0xcb,
  uint8: 0xcc, int8: 0xd0, string8: 0xd9, array16: 0xdc, map16: 0xde, negativeFixInt: 0xe0,
} as const;

export const UnpackError = {
  missingBytes: Stop.firstError,
  badFormat: Stop.firstError + 1,
  badKey: Stop.firstError + 2,
} as const;
