/**
 * How a heap record is declared. Its `reference` and `VALUE` fields are all that the marker (`kernel/marking.ts`),
 * the verifier and the setters (`storeField` in the kernel, `storeReference` in JavaScript) know of its fixed part.
 */

import { WORD } from "../value/layout.ts";
import defer * as words from "../value/word.ts";
import { type Fields, record, type RecordType } from "../wasm/index.ts";
import type { PageKind } from "./spaces.ts";

/** The i32 address of an object that the record keeps alive. */
export interface ReferenceField {
  readonly type: "reference";
  readonly to: PageKind;
  /**
   * What a store does while a collection is marking. It marks the new target, or has the whole record scanned
   * again, if the field decides how the rest is scanned. A field needs no barrier if every step scans it anyway.
   */
  readonly barrier: "mark" | "rescan" | "none";
  readonly isNeverNull?: true;
  /** Whether it may point into the record's own cell instead, right after the fields. */
  readonly mayBeInline?: true;
}

export function referenceTo(to: PageKind, options?: Partial<ReferenceField>): ReferenceField {
  return { type: "reference", to, barrier: "mark", ...options };
}

/** Any Lua value, as a word. */
export const VALUE = { type: "value", initial: () => words.nilWord() } as const;

export type HeapField = ReferenceField | typeof VALUE;

export interface Traced {
  readonly SIZE: number;
  readonly TRACED: readonly (HeapField & { readonly offset: number })[];
}

/** By default `SIZE` is a whole number of words, so that words can follow the fields. */
export function heapRecord<const F extends Fields>(
  fields: F,
  alignment = WORD,
): RecordType<F> & Traced {
  const layout = record(fields, alignment);
  const TRACED = Object.entries(fields).flatMap(([name, field]) =>
    typeof field === "string" ? [] : [{ ...(field as HeapField), offset: layout[name] }],
  );
  return { ...layout, TRACED };
}
