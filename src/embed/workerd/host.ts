/** Stands in for node-host/index.ts. workerd imitates Node's modules, but has no system behind them. */

export const hasNode = (): boolean => false;

export function nodeHost(): never {
  throw new Error("workerd is not Node");
}
