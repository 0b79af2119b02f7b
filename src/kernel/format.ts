/** The format of each handler's instructions: a layout, and the opcode that it is for. */

import { OPCODE_NAMES, type OpcodeSpec, specOf } from "../../lang/opcodes.ts";
import { Layout } from "./layout.ts";
import { FIRST_HANDLERS, LAYOUTS } from "./layouts.prebuilt.ts";
import type { OpcodeDefinition } from "./machine.ts";
import defer * as opcodes from "./opcodes/index.ts";

export { Header } from "./layout.ts";

export class Format extends Layout {
  /** The opcode, and the form if it has one. */
  readonly name: string;
  readonly spec: OpcodeSpec;
  private loaded: OpcodeDefinition | undefined = undefined;

  constructor(readonly handler: number) {
    super();
    Object.assign(this, LAYOUTS[handler]);
    this.name = this.form === "" ? this.opcode : `${this.opcode} ${this.form}`;
    this.spec = specOf(this.opcode);
  }

  /** The first use loads every opcode's definition, which only generating code should need. */
  get definition(): OpcodeDefinition {
    return (this.loaded ??= opcodes.definitionOf(this.opcode, this.form));
  }
}

export const OPCODE_HANDLER_COUNT = LAYOUTS.length;

const formats: (Format | undefined)[] = [];

export function opcodeFormats(): Format[] {
  return LAYOUTS.map((_, handler) => formatOf(handler));
}

function formatOf(handler: number): Format {
  return (formats[handler] ??= new Format(handler));
}

/** `code` is an instruction's `opcode` field, which includes its form. */
export function formatFor(code: number, isVararg: boolean): Format {
  return (formatsByCode[isVararg ? code + VARARG : code] ??= findFormat(code, isVararg));
}

/** Above any opcode with its form. */
const VARARG = 8 << 8;
const formatsByCode = new Array<Format | undefined>(2 * VARARG).fill(undefined);

function findFormat(code: number, isVararg: boolean): Format {
  const first = FIRST_HANDLERS[code & 0xff];
  const formIndex = code >> 8;
  const leaves = LAYOUTS[first + 1]?.isVararg;
  return formatOf(leaves ? first + 2 * formIndex + Number(isVararg) : first + formIndex);
}

/** Every call instruction has this format, so a callee can find its way about one. */
export function callFormat(): Format {
  return formatFor(OPCODE_NAMES.indexOf("call"), false);
}
