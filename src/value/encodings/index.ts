import type { Encoding } from "../encoding.ts";
import { exponent } from "./exponent.ts";
import { mantissa } from "./mantissa.ts";
import { nan } from "./nan.ts";
import { self1Narrow, self2Narrow } from "./narrow.ts";
import { nun } from "./nun.ts";
import { pointers } from "./pointers.ts";
import { self1 } from "./self1.ts";
import { self2 } from "./self2.ts";
import { single } from "./single.ts";
import { self2Zero, self3, self4 } from "./top-exponent.ts";

export const ENCODINGS: readonly Encoding[] = [
  self1,
  self2,
  self2Zero,
  self3,
  self4,
  mantissa,
  exponent,
  nan,
  nun,
  single,
  self1Narrow,
  self2Narrow,
  pointers,
];
