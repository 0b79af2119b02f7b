/** Stands in for node-host/index.ts in `neap/lite`, and on workerd, which imitates Node's modules but has no system behind them. */

export const hasNode = (): boolean => false;

export function nodeHost(): never {
  throw new Error("this is not Node");
}
