/** Scopes in which globals can be declared. A declared global is a variable that has no slot. */

import { newVariable, Scopes } from "../../../../lang/scopes.ts";
import type { Token } from "../../../../lang/token.ts";
import { ENVIRONMENT, indexing, literal } from "../../../../lang/tree.ts";
import type { Expression, Index, Variable } from "../../../../lang/tree.ts";

/** The name under which `global *` is in scope. */
export const ANY_GLOBAL = "*";

/** Below the level of the main chunk's `_ENV`. */
const GLOBAL_LEVEL = -2;
const isGlobal = (variable: Variable | undefined): boolean => variable?.level === GLOBAL_LEVEL;

export class DeclaringScopes extends Scopes {
  /** How many declarations of globals are in scope. */
  private globalCount = 0;

  newGlobal(name: string, attribute: Variable["attribute"]): Variable {
    // A variable with a constant takes no slot. Nothing reads this one.
    return { ...newVariable(name, GLOBAL_LEVEL, attribute), constant: null };
  }

  bindGlobal(variable: Variable): void {
    if (variable.attribute === "close")
      throw this.tokens.error("global variables cannot be to-be-closed");
    this.globalCount++;
    // Binding it undeclared takes one from `waitingVariables`, which keeps it out of the count of locals.
    this.bind(variable);
  }

  /** The entry of `_ENV` that has this name. */
  entry(name: string, line: number): Index {
    if (isGlobal(this.visible.get(ENVIRONMENT)))
      throw this.tokens.error(`${ENVIRONMENT} is global when accessing variable '${name}'`);
    return indexing(this.resolve(ENVIRONMENT, line), literal(name, line), line);
  }

  override use(token: Token): Expression {
    const variable = this.visible.get(token.text);
    if (variable && !isGlobal(variable)) return super.use(token);
    // Once any global has been declared, all have to be.
    if (!variable && this.globalCount > 0 && !this.visible.get(ANY_GLOBAL))
      throw this.tokens.error(`variable '${token.text}' not declared`);
    this.onName?.(token, undefined);
    return this.entry(token.text, token.line);
  }

  checkWritable(name: string): void {
    if ((this.visible.get(name) ?? this.visible.get(ANY_GLOBAL))?.attribute)
      throw this.tokens.error(`attempt to assign to const variable '${name}'`);
  }

  override noteAssignment(name: string): void {
    this.checkWritable(name);
    super.noteAssignment(name);
  }

  protected override unbind(keep: number): void {
    for (const { variable } of this.current.bindings.slice(keep)) {
      if (!isGlobal(variable)) continue;
      this.globalCount--;
      this.current.waitingVariables++;
    }
    super.unbind(keep);
  }
}
