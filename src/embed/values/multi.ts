/** Several results from a host function. Made by `multi`. */
export class Multi<Values extends readonly unknown[] = readonly unknown[]> {
  constructor(readonly values: Values) {}
}

/** Return this from a host function to give the script several results, or none. */
export function multi<Values extends readonly unknown[]>(...values: Values): Multi<Values> {
  return new Multi(values);
}
