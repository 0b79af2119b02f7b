/** The parts of nearley's chart that its own type declarations leave out. */

export type GrammarSymbol = string | { readonly type: string };

/** The children are whatever the actions of the rule's symbols returned. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
type Action = (children: any[], position: number, reject: object) => unknown;

export interface GrammarRule {
  readonly name: string;
  readonly symbols: readonly GrammarSymbol[];
  /** The types of token that it can start with. */
  readonly first: readonly string[];
  readonly nullable: boolean;
  readonly postprocess: Action | undefined;
}

/** A rule that has matched up to its dot. */
export interface State {
  readonly rule: GrammarRule;
  readonly dot: number;
  readonly isComplete: boolean;
  /** The same rule, one symbol earlier. */
  left: State | undefined;
  /** The match of the symbol before the dot. */
  readonly right: { readonly data: unknown } | undefined;
}

/** The states that are alive between two tokens. */
export interface Column {
  readonly states: readonly State[];
}
