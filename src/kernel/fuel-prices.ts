/**
 * The prices of fuel. Its unit is the step, which stands for about 50 ns of work. A price may depend on the
 * script alone, so that a run takes the same fuel in every tier and float mode.
 */

import { type Opcode, OPCODE_NAMES } from "../../lang/opcodes.ts";

/** The steps that each of these takes. */
export const Steps = {
  raiseError: 32,
  newCoroutine: 2,
  newTask: 32,
  /** Any call of `neap.task`. */
  switchTask: 8,
  /** For a heap of any size, since its size depends on the float mode and the tier. */
  collectGarbage: 1000,
  loadChunk: 32,
  /** For each unit of the bytecode compiler's work. */
  compile: 16,
  syntaxError: 256,
  getinfoOption: 4,
  systemCall: 50,
  /** Node is slow to report a file that is not there. */
  searchPath: 300,
  /** In the option `fs`: finding one name of a path, opening or changing an entry, a transfer, and a `write`. */
  heldLookUp: 60,
  heldOpen: 200,
  heldTransfer: 40,
  heldWrite: 4,
  /** A name that `lfs.dir` reads. */
  folderEntry: 10,
  date: 20,
  dateConversion: 4,
  /** `isdst` can start a search through the years around the date. */
  dstSearch: 2000,
  /** A number in JSON that the kernel leaves to TypeScript. */
  jsonNumber: 8,
  newCjson: 128,
  /** Making a node of an LPeg pattern, and each piece of work in checking or compiling one. */
  lpegNode: 2,

  // Crossing to or from the host.
  hostEntry: 2,
  hostBuffer: 8,
  /** The UTF-8 decoder refuses a string with an exception. */
  invalidUtf8: 128,
} as const;

/** How many of each take one step. The kernel divides by shifting, so all are powers of two. */
export const PerStep = {
  /** The kernel measures its own work in these: see `Work`. */
  copiedBytes: 256,
  scannedBytes: 32,
  /** Copied between a Lua string and a JS string. */
  textBytes: 32,
  /** Handed to the host, or read from or written to a file. */
  transferredBytes: 64,
  /** Of a path that the option `fs` has to follow. */
  pathBytes: 2,
  /** Read as JSON, or put into a message. */
  parsedBytes: 16,
  /** Of MessagePack, where one byte may be a whole table. */
  msgpackBytes: 8,
  /** Of the host's strings, which a JS `Map` compares when their hashes collide. */
  comparedBytes: 1024,
  /** Of a constructor's constant fields. */
  packedBytes: 32,
  /** Empty ones, which `next` passes over. */
  skippedEntries: 32,
  /** In each pass of a sort in the kernel. */
  sortedItems: 4,
  /** Of `math.min` and `math.max`. */
  comparedNumbers: 2,
  /** Of `bit.band` and its like. */
  combinedNumbers: 16,
  /** Walked to find a level of the stack. */
  frames: 4,
  /** Instructions of LPeg's machine, by which it measures its other work too. */
  lpegInstructions: 16,
} as const;

/** What each of these takes in the kernel, as the number of bytes that could be copied in that time. */
export const Work = {
  joinedItem: 32,
  integerText: 64,
  floatText: 512,
  packedItem: 64,
  /** A result of `string.byte`, and an argument of `string.char`. */
  byteResult: 32,
  charArgument: 64,
  /** A directive of `string.format`, or a number that is put into a text. */
  formattedValue: 256,
  quotedByte: 8,
  /** A byte of a float that the kernel has the runtime write. */
  rareFloatByte: 128,
  numeralByte: 16,
  packOption: 64,
  /** Starting to compare two runs of bytes. */
  comparison: 32,
  /** Trying an item of a pattern, and looking at a byte without SIMD. */
  patternItem: 24,
  patternByte: 6,
  capture: 128,
  /** A match of `gsub`, and a `%` in its replacement. */
  replacement: 128,
  replacementEscape: 64,
  /** In the utf8 library: a byte that is passed, a byte that is decoded, and a code that is encoded. */
  utf8Byte: 8,
  decodedByte: 64,
  encodedCode: 128,
} as const;

// A call or a turn of a loop takes one step, and more if the code that it may run is long. The linker
// works that out from the weights of the instructions.

const WEIGHT_PER_STEP = 64;
const MAX_STEPS = 0xffff;

/** What an instruction may take at its slowest, against 1 for the simple ones. */
const WEIGHTS: Partial<Record<Opcode, number>> = {
  // A library function that takes constant time charges nothing itself.
  call: 12,
  callOpen: 12,
  tailCall: 12,
  tailCallOpen: 12,
  newTable: 4,
  newList: 4,
  newRecord: 4,
  closure: 4,
  newCell: 2,
  getIndex: 2,
  setIndex: 4,
  setField: 2,
  setGlobal: 2,
  concat: 8,
};
const WEIGHT_BY_NUMBER = OPCODE_NAMES.map((opcode) => WEIGHTS[opcode] ?? 1);

/** `code` is an instruction's `opcode` field. */
export function weightOf(code: number): number {
  return WEIGHT_BY_NUMBER[code & 0xff];
}

export function stepsFor(weight: number): number {
  return Math.min(1 + Math.floor(weight / WEIGHT_PER_STEP), MAX_STEPS);
}
