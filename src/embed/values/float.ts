import { wrongType } from "../options.ts";

/** A number that crosses as a float, even if it is whole. Made by `float`. */
export class Float {
  constructor(readonly value: number) {}
}

/** Makes a whole number cross as a float, whose arithmetic does not wrap around. */
export function float(value: number): Float {
  if (typeof value !== "number") throw wrongType("value", "a number", value);
  return new Float(value);
}
