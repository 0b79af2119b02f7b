/**
 * The instruction set: a stack machine whose depth at every instruction is known when compiling.
 *
 * A frame's slots hold the locals, and the operand stack above them. An instruction pops its
 * inputs and pushes its output. Because depths are static, it records the slot of each, so no
 * stack pointer exists at run time and discarding a value costs nothing. The same fact makes
 * fusion free: a `copy` that pushes a local or a constant folds into the instruction that pops it,
 * and a `copy` that pops into a local folds into the instruction that pushed.
 *
 * Invariant: when an instruction starts, every slot below its `depth` holds a value, and no slot
 * from `depth` up is read again, open results aside.
 *
 * Open results are a run of values of unknown length, left by `call` or `vararg` with `results` =
 * OPEN. The next instruction takes them (`closeOpen` passes them on), and its `depth` is the slot
 * of the first open value.
 *
 * A local that a closure captures lives in a cell, and its slot holds the cell.
 */

/**
 * The inputs of one fused form, a letter each:
 *   s  a slot                 i  an integer constant       f  a float constant
 *   n  a name: a string constant of at most SHORT_STRING bytes
 *   u  a constant equal only to itself: nil, a boolean or a name
 *   k  any constant
 */
export type Form = string;

/** Strings up to this length are interned. */
export const SHORT_STRING = 40;
/** As `results`: keep every result. */
export const OPEN = -1;
/** The most values that one `newRecord` takes. */
export const MAX_RECORD_FIELDS = 32;
/** The most values that one `newList`, `setList` or `concat` takes, open results aside. */
export const MAX_BATCH = 50;

export interface OpcodeSpec {
  /** The forms that exist. Any other constant has to be pushed first. */
  readonly forms: readonly Form[];
  /** Writes one value to `output`, after reading all its inputs. */
  readonly output?: boolean;
  /** Takes the open results. */
  readonly open?: boolean;
  /** May go to `target`, which is ahead except for `loop` and `forLoop`. */
  readonly jumps?: boolean;
  /** Never goes on to the next instruction. */
  readonly ends?: boolean;
}

const NONE = [""];
const EITHER_SIDE = ["ss", "si", "sf", "is", "fs"];
const RIGHT_SIDE = ["ss", "si", "sf"];
const BITS = ["ss", "si"];

/** In the comments a, b and c are the inputs, and S[n] is slot n. Other words are fields. */
export const OPCODES = {
  /** output = a */
  copy: { forms: ["s", "k"], output: true },
  /** output = a new cell that holds a */
  newCell: { forms: ["s"], output: true },
  /** output = the value in cell a */
  getCell: { forms: ["s"], output: true },
  /** the value in cell a = b */
  setCell: { forms: ["ss"] },
  /** output = upvalue[index] */
  getUpvalue: { forms: NONE, output: true },
  /** upvalue[index] = a */
  setUpvalue: { forms: ["s"] },
  /** output = a closure of children[index] */
  closure: { forms: NONE, output: true },

  /** output = upvalue[index][a], where that upvalue is named _ENV */
  getGlobal: { forms: ["n"], output: true },
  /** upvalue[index][a] = b, where that upvalue is named _ENV */
  setGlobal: { forms: ["ns"] },
  /** output = a[b] */
  getField: { forms: ["sn"], output: true },
  /** a[b] = c */
  setField: { forms: ["sns", "snk"] },
  /** output = a[b] */
  getIndex: { forms: ["ss", "si"], output: true },
  /** a[b] = c */
  setIndex: { forms: ["sss", "ssk", "sis"] },
  /** S[output + 1] = a; output = a[b]. The output is always pushed. */
  getMethod: { forms: ["sn"], output: true },
  /** output = {}, with room for count list items */
  newTable: { forms: NONE, output: true },
  /** output = { S[slot], ... }, count values, at least one */
  newList: { forms: NONE, output: true },
  /** output = { name = S[slot], ... } for the count distinct names in records[index] */
  newRecord: { forms: NONE, output: true },
  /** S[slot][index + n] = S[slot + n] for n = 1 to count, without metamethods */
  setList: { forms: NONE },
  /** as setList, for S[slot + 1] up to the last open result */
  setListOpen: { forms: NONE, open: true },
  /** store the packed fields in the string a in S[slot], with list items from index + 1 on */
  setData: { forms: ["k"] },

  /** output = a + b */
  add: { forms: EITHER_SIDE, output: true },
  /** output = a - b */
  sub: { forms: EITHER_SIDE, output: true },
  /** output = a * b */
  mul: { forms: EITHER_SIDE, output: true },
  /** output = a / b */
  div: { forms: EITHER_SIDE, output: true },
  /** output = a % b */
  mod: { forms: RIGHT_SIDE, output: true },
  /** output = a // b */
  idiv: { forms: BITS, output: true },
  /** output = a ^ b */
  pow: { forms: RIGHT_SIDE, output: true },
  /** output = a & b */
  band: { forms: BITS, output: true },
  /** output = a | b */
  bor: { forms: BITS, output: true },
  /** output = a ~ b */
  bxor: { forms: BITS, output: true },
  /** output = a << b */
  shl: { forms: BITS, output: true },
  /** output = a >> b */
  shr: { forms: BITS, output: true },
  /** output = -a */
  unm: { forms: ["s"], output: true },
  /** output = ~a */
  bnot: { forms: ["s"], output: true },
  /** output = not a */
  not: { forms: ["s"], output: true },
  /** output = #a */
  len: { forms: ["s"], output: true },
  /** output = S[slot] .. S[slot + 1] .. and so on, count values, at least two */
  concat: { forms: NONE, output: true },

  /** go to target */
  jump: { forms: NONE, jumps: true, ends: true },
  /** go back to target; every cycle passes through a loop or a forLoop */
  loop: { forms: NONE, jumps: true, ends: true },
  /** if (a is neither nil nor false) == sense, go to target */
  test: { forms: ["s"], jumps: true },
  /** if (a == b) == sense, go to target */
  eq: { forms: ["ss", "si", "su"], jumps: true },
  /** if (a < b) == sense, go to target */
  lt: { forms: EITHER_SIDE, jumps: true },
  /** if (a <= b) == sense, go to target */
  le: { forms: EITHER_SIDE, jumps: true },

  /**
   * S[slot] to S[slot + 2] are start, limit and step. If the loop never runs, go to target.
   * Otherwise push the loop variable, S[slot + 3].
   */
  forPrepare: { forms: NONE, jumps: true },
  /**
   * Step S[slot] by a, which is S[slot + 2], or the step itself if that is an integer constant.
   * Unless the loop is over, S[slot + 3] = S[slot] and go back to target.
   */
  forLoop: { forms: ["s", "i"], jumps: true },
  /**
   * S[slot] to S[slot + 4] are iterator, state, control, closing value and a position that starts
   * as the integer 0. For `next` and `ipairs`, push count loop variables and go to target, or at
   * the end go to index. For any other iterator, push it, the state and the control value for the
   * `call` that follows.
   */
  iterate: { forms: NONE, jumps: true },
  /** if S[slot + 5] is nil go to target, else S[slot + 2] = S[slot + 5] */
  iterateTest: { forms: NONE, jumps: true },

  /**
   * Call S[slot] with the count values above it. results is 0, 1 or OPEN, and they start at
   * S[slot]. For a larger fixed number, ask for OPEN and follow with `adjust`.
   */
  call: { forms: NONE },
  /** as call, with arguments from S[slot + 1] up to the last open result */
  callOpen: { forms: NONE, open: true },
  /**
   * As call with OPEN results, but a Lua callee replaces this frame. A library function does not,
   * so that its errors can name the caller, and so a `returnOpen` always follows.
   */
  tailCall: { forms: NONE },
  /** as tailCall, with arguments from S[slot + 1] up to the last open result */
  tailCallOpen: { forms: NONE, open: true },
  /** cut the open results, which start at S[slot], or pad them with nil, to count values */
  adjust: { forms: NONE, open: true },
  /** return a */
  returnOne: { forms: ["s", "k"], ends: true },
  /** return the count values from S[slot] up, perhaps none */
  return: { forms: NONE, ends: true },
  /** return the values from S[slot] up to the last open result */
  returnOpen: { forms: NONE, open: true, ends: true },
  /** set the extra arguments aside; the first instruction of a vararg function */
  enterVararg: { forms: NONE },
  /** push the extra arguments from S[slot] up: results of them, at least one, or OPEN for all */
  vararg: { forms: NONE },
  /** S[slot] = the extra argument whose number is S[slot], or their count for "n", or nil */
  varargAt: { forms: NONE },
  /** as vararg, for the entries 1 to n of the table in S[slot] */
  varargList: { forms: NONE },
  /** fail unless S[slot], the value of a global that is being defined, is nil */
  checkUndefined: { forms: NONE },

  /** fail unless S[slot] is nil, false or has a __close metamethod */
  checkClosable: { forms: NONE },
  /** unless S[slot] is nil or false, set it to nil and call its __close metamethod */
  close: { forms: NONE },
  /** as close, keeping the open results */
  closeOpen: { forms: NONE, open: true },
} as const satisfies Record<string, OpcodeSpec>;

export type Opcode = keyof typeof OPCODES;

/** Opcodes by their number in `Prototype.code`. */
export const OPCODE_NAMES = Object.keys(OPCODES) as Opcode[];

/** All with every field, so that V8 sees one shape. */
const SPECS = new Map(
  OPCODE_NAMES.map((opcode): [Opcode, OpcodeSpec] => {
    const {
      forms,
      output = false,
      open = false,
      jumps = false,
      ends = false,
    }: OpcodeSpec = OPCODES[opcode];
    return [opcode, { forms, output, open, jumps, ends }];
  }),
);

export function specOf(opcode: Opcode): OpcodeSpec {
  return SPECS.get(opcode) as OpcodeSpec;
}
