/** The time that statistics go by, in milliseconds since about the start of the process. */

let read = (): number => performance.now();

export const readStopwatch = (): number => read();

/** Node takes milliseconds to load `performance`, which the command line can do without. */
export function useStopwatch(other: () => number): void {
  read = other;
}
