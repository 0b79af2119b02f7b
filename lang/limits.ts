/** What the compiler refuses. Where C Lua has a limit too, this one is no tighter. */

/** Bytes in one chunk. */
export const MAX_SOURCE_SIZE = 64 * 1024 * 1024;
/**
 * Blocks, brackets and operators that are open at once, and targets of one assignment. The code
 * generator recurses only on these, so this also bounds its use of the native stack.
 */
export const MAX_NESTING = 200;
/** Locals in scope at once in one function. */
export const MAX_LOCALS = 200;
export const MAX_UPVALUES = 255;
/** Expressions in one list of arguments, results or assigned values. */
export const MAX_EXPRESSION_LIST = 254;
/** Slots in one frame: its locals and its operand stack. */
export const MAX_FRAME_SIZE = 4000;
/** C Lua keeps an integer key, or the number of a constant, up to this in the instruction that uses it. */
export const LARGEST_INLINE_INDEX = 255;
