/** What a script can reach, as types. It holds names, and no other data of the host's. */

/** A type as the language server writes it, or a function. */
export type Type = string | Signature;

export interface Signature {
  /** A name may end in "?", and the last may be "...". */
  readonly parameters: readonly string[];
  /** How it is usually called, if it is a method of the host's. Those take both ways. */
  readonly access?: "colon" | "dot";
  readonly result?: string;
}

export interface Member {
  readonly name: string;
  /** What the host's annotations call it. */
  readonly path: string;
  readonly type: Type;
}

export interface Class {
  readonly name: string;
  /** Absent if its description belongs to the member that holds it. */
  readonly path?: string;
  base?: string;
  readonly members: Member[];
  /** Each is named as in `Operators`. */
  readonly operators: Member[];
  /** The type at any other key, if it has such keys. */
  others?: string;
}

export interface Model {
  readonly classes: Class[];
  readonly globals: Member[];
  /** By the name of a standard library, what the host has added to it. */
  readonly additions: Map<string, Member[]>;
}

const KEYWORDS = new Set(
  "and break do else elseif end false for function goto if in local nil not or repeat return then true until while".split(
    " ",
  ),
);

export const isIdentifier = (name: string): boolean =>
  /^[A-Za-z_]\w*$/.test(name) && !KEYWORDS.has(name);

export function asIdentifier(text: string): string {
  const name = text.replace(/\W/g, "_");
  return isIdentifier(name) ? name : `_${name}`;
}
