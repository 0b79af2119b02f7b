/**
 * The statics: the start of a VM's memory, where everything has a fixed address. The nursery comes next.
 * The libraries declare their own, in the two areas that are set aside for them here.
 */

import { Kind, PREBOXED_COUNT } from "../value/layout.ts";
import type { Range } from "../value/memory.ts";
import defer * as wasm from "../wasm/expression.ts";
import { alignUp, type I32, type Int32, record } from "../wasm/index.ts";
import { Area } from "./area.ts";
import { NULL_RECORD_SIZE, Shape } from "./objects.ts";
import { CELL_SIZES, FreeRun, MAX_CELL, SPACE_COUNT } from "./spaces.ts";

const statics = new Area(NULL_RECORD_SIZE);
const reserve = (bytes: number): number => statics.reserve(bytes);

/** The caches that hold addresses without keeping anything alive. A collection zeroes them when its marking ends. */
export const WEAK_CACHES: Range[] = [];

function reserveWeak(bytes: number): number {
  const start = reserve(bytes);
  WEAK_CACHES.push([start, start + bytes]);
  return start;
}

const GOLDEN = 0x9e3779b1;

/** Fibonacci hashing: an index of so many bits. */
export const hashIndex = (key: I32, bits: number): I32 => key.mul(GOLDEN).shr(32 - bits);

/** From a key to the address of its entry: in generated code, or by `of` in the runtime. */
type EntryFor = ((key: Int32) => I32) & { of(key: number): number };

/** A direct-mapped weak cache of 2^`bits` entries. */
function weakCache(entrySize: number, bits: number): EntryFor {
  const start = reserveWeak(entrySize << bits);
  return Object.assign((key: Int32) => hashIndex(wasm.i32(key), bits).mul(entrySize).add(start), {
    of: (key: number) => start + entrySize * (Math.imul(key, GOLDEN) >>> (32 - bits)),
  });
}

/** The kernel's global variables. */
const STATE = statics.variables({
  /** Steps left before the kernel returns to the driver. */
  fuel: "i32",
  /** Fuel set aside to bring the next safepoint forward. */
  parkedFuel: "i32",
  /** Bytes that the kernel may still work through before it looks at the clock. */
  overheadLeft: "i32",
  /** Set when a long operation has kept the event loop waiting for too long. */
  isOverdue: "i32",

  /** Where the running thread is, whenever the kernel is not running. */
  frame: "i32",
  pc: "i32",
  /** The interpreter's `frame` and `pc` while it calls a helper. Other code also notes its place here, for tracebacks. */
  savedFrame: "i32",
  savedPc: "i32",
  /** The end of the open results, or of a library function's slots. */
  top: "i32",
  /** Why the kernel returned. */
  signal: "i32",
  /** What stopped the last instruction that faulted, if its operands do not tell. */
  obstacle: "i32",
  /** The thread whose stack is too small, and how far it has to reach. */
  crampedThread: "i32",
  neededTop: "i32",
  /** Set on entering a function, so that a call hook can be run. */
  entered: "i32",
  /** The instructions that a traced kernel need not offer, until it has offered one elsewhere. */
  untracedStart: "i32",
  untracedSize: "i32",
  /** With `Signal.raised`: the error value, and the level whose position it has yet to get, or 0. */
  error: "i64",
  errorLevel: "i32",
  /** `Vm.hiddenClosure`. */
  hiddenClosure: "i32",
  /** The running thread's activations when the kernel was entered. */
  waitingCalls: "i32",
  /** Where a chain of `__index`, `__newindex` or `__call` ended: the metamethod or nil, and the value that has it. */
  handler: "i64",
  receiver: "i64",

  thread: "i32",
  stack: "i32",
  stackLimit: "i32",
  /** From a slot to the fp register that it owns, in a wide stack. */
  shadow: "i32",
  dirtyThreads: "i32",
  /** What `fuel` was when the running coroutine was resumed. */
  fuelAtSwitch: "i32",

  registerCursor: "i32",
  /** Past this the nursery asks to be flushed, and past `registerEnd` it has no more room. */
  registerLimit: "i32",
  registerEnd: "i32",
  /** Counts of boxed numbers, for the statistics. */
  heapNumbers: "i64",
  heapIntegers: "i64",
  /** This leaves out the nursery's registers, which `Nursery.allocated` counts. */
  registerNumbers: "i64",
  registerIntegers: "i64",

  seed: "i64",
  interned: "i32",
  internedMask: "i32",
  internedCount: "i32",
  /** The bytes of `FIXUPS` in use. While there are any, an exit is rebuilding objects, and allocation may go over the limit. */
  fixupBytes: "i32",
  /** Whether a collection is marking, so that stores into the heap have to tell it. */
  isMarking: "i32",
  /** Whether dead strings may still be interned, so that one which is asked for has to be marked. */
  revivesStrings: "i32",
  /** How far `storePacked` has read. */
  dataCursor: "i32",
  /** The closures that `pairs` and `ipairs` return. */
  nextFunction: "i32",
  ipairsFunction: "i32",
  /** In a counted kernel: the instruction that ran last, and the one that follows it. */
  lastPc: "i32",
  nextPc: "i32",
});
export const StateIndex = STATE.index;
export const state = /* @__PURE__ */ STATE.view();

/** The metatable of each kind of value that does not carry its own, as an i32. */
export const TYPE_METATABLES = reserve(4 * (Kind.float + 1));
/** During a collection: the addresses of the arrays of the `MarkArea`, and the kernel's own state. */
export const Marking = record({
  marks: "i32",
  live: "i32",
  spaces: "i32",
  /** The gray stack: objects that are marked, and have yet to be scanned. */
  gray: "i32",
  grayTop: "i32",
  /** The work that the step in progress has left, in slots scanned. An object counts as `OBJECT_WORK` slots. */
  work: "i32",
  /** Whether some ephemeron's value waits for its key. */
  hasWaitingValues: "i32",
});
export const MARKING = reserve(Marking.SIZE);
/** The bits for the letters of `__mode`. `keysAlone` goes with `keys` in a table whose entries are not ephemerons. */
export const Weak = { keys: 1, values: 2, keysAlone: 4 } as const;
/**
 * What a scan has left unmarked in a run of weak slots. `waitingValues` are those of ephemerons, which live only if
 * their key does.
 */
export const LeftUnmarked = { keys: 1, values: 2, waitingValues: 4 } as const;
export const GRAY_STACK_BYTES = 32 << 10;
/** A flag in an address on the gray stack, for an object that is being scanned again. */
export const RESCANNED = 1;
export const OBJECT_WORK = 8;
/** A table's array or dictionary that is longer than this is scanned in pieces of this size. */
export const PIECE_BYTES = 8 << 10;

export const FREE_RUNS = reserve(SPACE_COUNT * FreeRun.SIZE);
/** The size class for each size in words, as a byte. */
export const SIZE_CLASSES = reserve(MAX_CELL / 8 + 1);
/** The cell size of each size class, as an i32. */
export const CLASS_SIZES = reserve(4 * CELL_SIZES.length);
/** The upper halves of the floats that may share a box: infinity, NaN and zero, each in both signs. */
export const SHARED_FLOATS = [0x7ff00000, 0xfff00000, 0x7ff80000, 0xfff80000, 0, 0x80000000];
/** Boxes for those, and then for the preboxed integers of a mode that has them. */
export const FLOAT_BOXES = reserve(8 * SHARED_FLOATS.length);
export const INTEGER_BOXES = reserve(8 * PREBOXED_COUNT);
export const RANDOM_BYTES = 32;
/** The generator's state, followed by `RANDOM_EPOCH`. See `runtime/random-state.ts`. */
export const RANDOM_STATE = reserve(RANDOM_BYTES + 8);
export const RANDOM_EPOCH = RANDOM_STATE + RANDOM_BYTES;

/** A row of the logarithms and powers of two that `kernel/values/power.ts` works with. All 0 until needed. */
export const PowerStep = record({
  inverse: "f64",
  logHigh: "f64",
  logLow: "f64",
  powerHigh: "f64",
  powerLow: "f64",
});
export const POWER_STEPS = 128;
export const POWER_TABLE = reserve(PowerStep.SIZE * POWER_STEPS);
/** Room to put a short string together before looking it up. */
export const SCRATCH_SIZE = 512;
export const SCRATCH = reserve(SCRATCH_SIZE + 64);
/** Slots through which the runtime hands words to the kernel. The collector ignores them. */
export const SPARE_SLOTS = reserve(32);
/** Always nil: what a slot above the top, or an absent field, reads as. */
export const NIL_SLOT = SPARE_SLOTS;

/** The shape of `{}`, with its one empty bucket. */
export const EMPTY_SHAPE = reserve(Shape.SIZE + 4);

/** Recently used child shapes, by parent and name. */
export const transitionFor = weakCache(4, 8);

export const KnownEntry = record({ shape: "i32", name: "i32", entry: "i32" });
/** Where names were last found in shapes, or not found in shared ones, by shape and name. */
export const knownEntryFor = weakCache(KnownEntry.SIZE, 9);

/** Where the objects of a class inherit a name from. `kernel/tables/inherited.ts` explains. */
export const IndexChain = record({ name: "i32", metatable: "i32", slot: "i32" }, 8);
export const Witness = record({ word: "i64", place: "i32" });
export const WITNESS_COUNT = 4;
export const indexChainFor = weakCache(IndexChain.SIZE + WITNESS_COUNT * Witness.SIZE, 7);

/** An instruction that has raised an error. */
export const FailedInstruction = record({
  pc: "i32",
  /** Whether it has done so since the compiler last asked. */
  isRecent: "i32",
  /** Its whole message for calling or indexing nil, with which the kernel can raise that again without the driver. Or 0. */
  nilMessage: "i32",
});
export const failedInstructionFor = weakCache(FailedInstruction.SIZE, 7);
/** The "file:line: " of the call at `pc`, with which the kernel can run `error` again without the driver. */
export const KnownPosition = record({ pc: "i32", text: "i32" });
export const knownPositionFor = weakCache(KnownPosition.SIZE, 7);

// The next two are hints for the compiler. `sweepHints` drops only the entries that name a dead object.

export const HANDLER_HINT_BYTES = 1024;
/** The routine of the metamethod that each instruction last called, by a hash of the instruction's address. */
export const HANDLER_HINTS = reserve(HANDLER_HINT_BYTES);
export const handlerHintFor = (pc: I32): I32 =>
  pc
    .shr(1)
    .and(HANDLER_HINT_BYTES - 4)
    .add(HANDLER_HINTS);

/** Type feedback: a shape, class or callee that a polymorphic instruction has met. */
export const Sample = record({ pc: "i32", first: "i32", second: "i32" });
/** An instruction's samples are among this many adjacent entries, starting at a hash of its address. */
export const SAMPLES_PER_SITE = 32;
const SAMPLE_BITS = 10;
export const SAMPLE_BYTES = Sample.SIZE * ((1 << SAMPLE_BITS) + SAMPLES_PER_SITE);
export const SAMPLES = reserve(SAMPLE_BYTES);
export const samplesOf = (pc: I32): I32 => hashIndex(pc, SAMPLE_BITS).mul(Sample.SIZE).add(SAMPLES);

export const COUNTDOWN_BYTES = 1024;
/** By a hash of the return address, how many library calls are left until the profiler times one, as a u16. 0 is never. */
export const CALL_COUNTDOWNS = reserve(COUNTDOWN_BYTES);
/** The hash is these bits of the address, shifted right by two. */
export const COUNTDOWN_MASK = COUNTDOWN_BYTES - 2;

/** An exit from compiled code describes here the virtual objects that have to be allocated. See `kernel/rebuilding.ts`. */
export const MAX_PARTS = 256;
export const Part = record({ form: "i32", count: "i32", bits: "i64" });
export const PARTS = reserve(Part.SIZE * MAX_PARTS);
/** A place in a frame that is to refer to the object that is built from `part`. */
export const Fixup = record({ place: "i32", part: "i32" });
export const FIXUPS = reserve(Fixup.SIZE * MAX_PARTS);

export const LIBRARY_STATICS = statics.part(12 << 10);
const LIBRARY_CACHE_BYTES = (2 << 10) + 8;
export const LIBRARY_WEAK_CACHES = new Area(reserveWeak(LIBRARY_CACHE_BYTES), LIBRARY_CACHE_BYTES);

// prettier-ignore
export const EVENTS = [
  "index", "newindex", "call", "len", "eq", "lt", "le", "concat", "close", "gc", "mode",
  "metatable", "pairs", "tostring", "add", "sub", "mul", "div", "mod", "idiv", "pow", "unm",
  "band", "bor", "bxor", "shl", "shr", "bnot", "name",
] as const;
export type Event = (typeof EVENTS)[number];

// prettier-ignore
const WORDS = [
  "nil", "boolean", "number", "string", "table", "function", "userdata", "thread",
  "integer", "float", "true", "false", "suspended", "running", "normal", "dead",
] as const;

/** Strings that the kernel needs, at addresses that it knows. The metamethod names come first. */
export const FIXED_NAMES: readonly string[] = [...EVENTS.map((event) => `__${event}`), ...WORDS];
export const FIXED_NAME_SIZE = 32;
export const FIXED_NAME_AREA = reserve(FIXED_NAMES.length * FIXED_NAME_SIZE);

export function fixedName(name: (typeof WORDS)[number] | `__${Event}`): number {
  return FIXED_NAME_AREA + FIXED_NAMES.indexOf(name) * FIXED_NAME_SIZE;
}

/** An event's bit in `Shape.events`. */
export function eventBit(event: Event): number {
  return 1 << EVENTS.indexOf(event);
}

/** The strings of one byte, and then the empty string. */
export const CHARACTER_SIZE = 16;
export const CHARACTERS = reserve(257 * CHARACTER_SIZE);
export const EMPTY_STRING = CHARACTERS + 256 * CHARACTER_SIZE;

/** The kernel's own routines and instructions. */
export const KERNEL_CODE_SIZE = 8192;
export const KERNEL_CODE = reserve(KERNEL_CODE_SIZE);

export const STATICS_END = alignUp(statics.end, 16);
