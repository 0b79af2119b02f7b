/** A long list of addresses, kept in short arrays: it grows without being copied, and is gone through a group at a time. */
export type Groups = number[][];

export const GROUP_SIZE = 256;

export function append(groups: Groups, address: number): void {
  const last = groups.length > 0 ? groups[groups.length - 1] : undefined;
  if (last && last.length < GROUP_SIZE) last.push(address);
  else groups.push([address]);
}

/** Groups addresses lazily: it reads none before its group is asked for. */
export function* inGroups(addresses: Iterable<number>): Iterable<number[]> {
  let group: number[] = [];
  for (const address of addresses) {
    if (group.push(address) < GROUP_SIZE) continue;
    yield group;
    group = [];
  }
  yield group;
}

/** Work that the collector can pause at each `yield`. The yielded number is the work just done, in objects marked. */
export type PausableWork = Generator<number, void, void>;
