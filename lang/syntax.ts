/** How a version of Lua is written. There is one grammar for all, and this says what each version takes of it. */

export type VersionName = "5.1" | "5.4" | "5.5";

export interface Syntax {
  readonly version: VersionName;
}

export const SYNTAX_54: Syntax = {
  version: "5.4",
};
