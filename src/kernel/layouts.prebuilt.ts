/** The layout of every handler's instructions, so that linking does not need the opcodes' definitions. */

import { OPCODE_NAMES, specOf } from "../../lang/opcodes.ts";
import { layOut } from "./layout.ts";
import { definitionOf } from "./opcodes/index.ts";

/** By handler. */
export const LAYOUTS = OPCODE_NAMES.flatMap((opcode) =>
  specOf(opcode).forms.flatMap((form) => {
    const definition = definitionOf(opcode, form);
    const frames = definition.leaves ? [false, true] : [false];
    return frames.map((isVararg) => layOut(opcode, form, isVararg, definition));
  }),
);

/** By opcode number, the handler of its first form. */
export const FIRST_HANDLERS = OPCODE_NAMES.map((name) =>
  LAYOUTS.findIndex(({ opcode }) => opcode === name),
);
