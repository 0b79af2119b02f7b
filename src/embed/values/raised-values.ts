/** By the error that the host got, a handle on the table that a script raised. */
export const raisedValues = new WeakMap<object, object>();
