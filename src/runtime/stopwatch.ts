/** The time that statistics and `os.clock` go by, in milliseconds since about the start of the process. */

let read = (): number => performance.now();

export const readStopwatch = (): number => read();

/** Node takes milliseconds to load `performance`, which a run with no time limit can do without. */
export function useStopwatch(other: () => number): void {
  read = other;
}
