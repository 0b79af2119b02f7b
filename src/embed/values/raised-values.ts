/** For each error that the host got from a script, a handle on the table that was raised, if it is kept. */
export const raisedValues = new WeakMap<object, object | undefined>();

/** By run, the last table that a host function raised on purpose, and the error that it threw for that. */
export const hostRaises = new WeakMap<object, { readonly table: object; readonly error: Error }>();
