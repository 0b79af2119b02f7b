/** The rules of `grammar.ne`, as both parsers see them. */

export type GrammarSymbol = string | { readonly type: string };

/** The children are whatever the actions of the rule's symbols returned. It must not keep the array. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Action = (children: any[]) => unknown;

/** An action as nearley calls it. One that may reject its rule has the two halves as properties. */
export interface Postprocess {
  (children: Parameters<Action>[0], position: number, reject: object): unknown;
  readonly accepts?: (nextType: string) => boolean;
  readonly action?: Action;
}

export interface GrammarRule {
  readonly name: string;
  readonly symbols: readonly GrammarSymbol[];
  /** The types of token that it can start with. */
  readonly first: readonly string[];
  readonly nullable: boolean;
  readonly postprocess: Postprocess | undefined;
}
