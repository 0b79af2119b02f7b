/** What the core has to know for `currentRun` and `suspend`. */

/** The engine that has called the host code which is now running. */
export const hosting: { engine: object | undefined } = { engine: undefined };

export function hostedBy<Result>(engine: object, callback: () => Result): Result {
  const outer = hosting.engine;
  hosting.engine = engine;
  try {
    return callback();
  } finally {
    hosting.engine = outer;
  }
}

/** What `suspend` gives, for a host function to return. */
export class Suspension {
  /** @internal */
  constructor(readonly request: unknown) {}
}
